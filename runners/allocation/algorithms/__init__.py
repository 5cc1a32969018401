"""Direct methods, which stand in for the models or give them a start."""
