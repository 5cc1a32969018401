# A market small enough for HiGHS to finish every formulation whole.
problem: matching
synthetic: {applicants: 120, programmes: 6, seats: 110}
reduce: false
solver: {time_limit: 20}
