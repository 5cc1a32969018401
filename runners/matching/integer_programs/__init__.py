"""Reduces a market, hands what is left to a formulation, and reads the solution back."""
