"""One student's problem, and what a list is worth."""
