# Example 3, with m = 5: a knapsack on probability × utility fails.
problem: portfolio
budget: 4
colleges:
  - {college: 1, probability: 1, utility: 0.25, fee: 1}
  - {college: 2, probability: 1, utility: 0.25, fee: 1}
  - {college: 3, probability: 1, utility: 0.25, fee: 1}
  - {college: 4, probability: 1, utility: 0.25, fee: 1}
  - {college: 5, probability: 0.25, utility: 4, fee: 4}
