# The paper leaves out n, q, merit and fit for its experiments. These are ours.
problem: equilibrium
name: A synthetic two-school market
synthetic: {students: 60, concentration: 10}
capacity: 20
complementarity: 0.5
