# yaml-language-server: $schema=scenario.schema.json
# One cohort under equity quotas, with synthetic data. Edit applicants.csv in a spreadsheet, then:
#   matricula run scenario.yaml
problem: selection
name: My selection

# A row per applicant: applicant, score, and any columns that the quotas read.
applicants: applicants.csv
places: 10

# A limit is a number of places or a share. "where" takes a value, a list, {not: ...} or {min: ..., max: ...}.
quotas:
  women: {where: {gender: F}, at_least: 40%}
  regions: {where: {region: {not: Santiago}}, at_least: 60%}
  lower_income: {where: {quintile: {max: 4}}, at_least: 8}
  engineers: {where: {engineer: yes}, at_most: 80%}

method: auto               # the robust selection; or max-score, min-rank-sum, min-last-rank
run_weights: [1, 0.6, 0.3] # each model's best, second and third cohort
waiting_list: 5
declined: []               # for instance [A03]: the place goes down the waiting list
