"""The sentences of an equilibrium's result."""
