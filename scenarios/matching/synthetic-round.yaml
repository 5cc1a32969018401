# A synthetic round of 5,000 applicants, too large for the solver to take whole.
# The bounds on the cutoffs settle what they can, and the integer program gets the rest.
problem: matching
name: A synthetic admission round
synthetic: {applicants: 5000}
ties: hungarian
method: so-h-nw-bin-cut
