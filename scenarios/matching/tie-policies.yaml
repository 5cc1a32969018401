# A sweep: every combination is run, and one report compares them.
problem: matching
name: Tie policies as seats grow
synthetic: {applicants: 1000}
sweep:
  ties: [hungarian, lottery, chilean]
  synthetic.seats: [800, 1000, 1200]
