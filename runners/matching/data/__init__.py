"""The round as arrays, what follows from a set of cutoffs, and a stored result's tables."""
