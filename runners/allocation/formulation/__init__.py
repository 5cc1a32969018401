"""The data as a model's sets and parameters, and its instance solved stage by stage."""
