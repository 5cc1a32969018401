"""Finds the offers. `procedure` reads from top to bottom, and calls on the rest."""
