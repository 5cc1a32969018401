"""The ways to an equilibrium."""
