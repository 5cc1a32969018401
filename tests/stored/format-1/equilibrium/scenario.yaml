problem: equilibrium
name: My two-school market
method: auto
seed: 0
solver:
  name: auto
  time_limit: 600.0
  options: {}
outputs:
- csv
capacity: 3.0
complementarity: 0.5
tolerance: 1.0e-05
step_rule:
  step: 10.0
  decay: 0.01
  restarts: 3
  iterations: 30
students:
  file: inputs/students.csv
