# Example 4: a node of branch and bound, at which colleges 2 and 5 are in.
problem: portfolio
budget: 8
committed: [2, 5]
colleges:
  - {college: 1, probability: 0.5, utility: 20, fee: 3}
  - {college: 2, probability: 0.5, utility: 40, fee: 2}
  - {college: 3, probability: 0.5, utility: 60, fee: 3}
  - {college: 4, probability: 0.5, utility: 80, fee: 2}
  - {college: 5, probability: 0.5, utility: 100, fee: 3}
