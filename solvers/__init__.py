"""Builds and classifies Pyomo instances, sends them to a solver, and returns one type of outcome."""
