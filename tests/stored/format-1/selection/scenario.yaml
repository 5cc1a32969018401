problem: selection
name: My selection
method: auto
seed: 0
solver:
  name: auto
  time_limit: 600.0
  options: {}
outputs:
- csv
places: 10
quotas:
  women:
    where:
      gender:
        in:
        - F
    at_least: 40%
  regions:
    where:
      region:
        not:
        - Santiago
    at_least: 60%
  lower_income:
    where:
      quintile:
        max: 4.0
    at_least: '8'
  engineers:
    where:
      engineer:
        in:
        - 'yes'
    at_most: 80%
run_weights:
- 1.0
- 0.6
- 0.3
waiting_list: 5
declined: []
scorings: {}
applicants:
  file: inputs/applicants.csv
