"""The files that commands write, and the one way of putting them in place."""
