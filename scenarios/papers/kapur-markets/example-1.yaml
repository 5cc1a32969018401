# Example 1: the naive list is not the best.
problem: portfolio
limit: 2
colleges:
  - {college: 1, probability: 0.4, utility: 70}
  - {college: 2, probability: 0.4, utility: 80}
  - {college: 3, probability: 0.3, utility: 90}
