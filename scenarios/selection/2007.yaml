# Durán and Wolf-Yadlin's settings for 2007, on a synthetic short list of the same size. Theirs is not public.
problem: selection
name: The 2007 settings, on a synthetic short list
applicants: synthetic-2007.csv
places: 53
quotas:
  women: {where: {gender: F}, at_least: 30%}
  regions: {where: {region: {not: Santiago}}, at_least: 60%}
  lower_income: {where: {quintile: [1, 2, 3, 4]}, at_least: 80%}
