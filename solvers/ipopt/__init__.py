"""Ipopt, with the derivatives that it needs and the proofs of convexity that it lacks."""
