# A synthetic round of 5,000 applicants, solved as an integer program after the exact reduction.
problem: matching
name: A synthetic admission round
synthetic: {applicants: 5000}
ties: hungarian
method: so-h-nw-bin-cut
