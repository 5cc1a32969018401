# White's quadratic program (4.2) on 200 synthetic admits.
problem: scholarship
name: The cheapest offers for a synthetic class
admits: synthetic-admits.csv
target_yield: 90
top_share: 25%
top_yield_share: 24%
spending_limit: 1100000
