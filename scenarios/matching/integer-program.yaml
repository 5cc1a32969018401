# A synthetic round of 600 applicants. It names a formulation, which HiGHS solves whole.
problem: matching
name: A synthetic admission round, as an integer program
synthetic: {applicants: 600}
ties: hungarian
method: so-h-nw-bin-cut
