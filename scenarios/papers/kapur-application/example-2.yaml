# Example 2: going by value for money fails.
problem: portfolio
budget: 500
colleges:
  - {college: 1, probability: 0.1, utility: 10, fee: 1}
  - {college: 2, probability: 0.1, utility: 2021, fee: 500}
