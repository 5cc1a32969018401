# yaml-language-server: $schema=scenario.schema.json
# Who dares to apply to the selective school, with synthetic data. Edit students.csv in a spreadsheet, then:
#   matricula run scenario.yaml
problem: equilibrium
name: My two-school market

# A row per student: safety_utility is what the safe school is worth, from 0 to 1, when the selective one is worth 1.
# merit and fit are what the selective school looks for, on any scale.
students: students.csv

capacity: 3           # the selective school's places
complementarity: 0.5  # how much it weighs fit against merit: above 0, at most 1
method: auto          # or step-rule, the paper's search, which can fail
