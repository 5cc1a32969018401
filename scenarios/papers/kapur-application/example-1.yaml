# Example 1, with h = 3 and ε = 0.001. The naive list takes the three certain colleges.
problem: portfolio
limit: 3
colleges:
  - {college: 1, probability: 1, utility: 1}
  - {college: 2, probability: 1, utility: 1}
  - {college: 3, probability: 1, utility: 1}
  - {college: 4, probability: 0.001, utility: 1000}
  - {college: 5, probability: 0.000001, utility: 1000000}
  - {college: 6, probability: 0.000000001, utility: 1000000000}
