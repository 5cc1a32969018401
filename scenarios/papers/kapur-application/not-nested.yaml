# §4.1: the best list for a budget of 2 is no part of the best for 3.
problem: portfolio
budget: 3
colleges:
  - {college: 1, probability: 0.5, utility: 1, fee: 1}
  - {college: 2, probability: 0.5, utility: 1, fee: 1}
  - {college: 3, probability: 0.5, utility: 219, fee: 3}
