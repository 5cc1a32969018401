problem: scholarship
name: My scholarship offers
method: auto
seed: 0
solver:
  name: auto
  time_limit: 600.0
  options: {}
outputs:
- csv
predictors: []
response: linear
target_yield: 9.0
top_share: 0.25
top_yield_share: 0.22
funds: {}
spending_limit: 150000.0
admits:
  file: inputs/admits.csv
