# A counsellor's caseload, from the paper's generator.
problem: portfolio
name: A synthetic caseload
synthetic: {students: 40, colleges: 60}
limit: 10
budget: 70
