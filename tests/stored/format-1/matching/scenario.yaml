problem: matching
name: My admission round
method: auto
seed: 0
solver:
  name: auto
  time_limit: 600.0
  options: {}
outputs:
- csv
paired_applications: false
score_order: high
ties: lottery
draws: 1
optimal_for: applicants
reduce: true
applications:
  file: inputs/applications.csv
programmes:
  file: inputs/programmes.csv
