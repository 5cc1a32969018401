"""The steps of the procedure, each of which asks a model for its best cohorts."""
