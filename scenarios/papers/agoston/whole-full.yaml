# About as far as HiGHS gets with the better formulations whole.
extends: whole.yaml
synthetic: {applicants: 1000, programmes: 26, seats: 1150}
method: so-h-nw-bin-cut
solver: {time_limit: 120}
