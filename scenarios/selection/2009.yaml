# Durán and Wolf-Yadlin's settings for 2009, on a synthetic short list of the same size. Theirs is not public.
problem: selection
name: The 2009 settings, on a synthetic short list
applicants: synthetic-2009.csv
places: 47
quotas:
  women: {where: {gender: F}, at_least: 30%}
  regions: {where: {region: {not: Santiago}}, at_least: 60%}
  lower_income: {where: {quintile: [1, 2, 3, 4]}, at_least: 80%}
  non_engineers: {where: {engineer: no}, at_least: 30%}
# The factors are the paper's. It does not give the two pairs of weights, so these are ours.
scorings:
  S1: {weights: {academic: 0.6, work: 0.4}, factors: {aptitude: {I: 1, II: 0.95, III: 0.9}}}
  S2: {weights: {academic: 0.6, work: 0.4}, factors: {aptitude: {I: 1, II: 0.97, III: 0.92}}}
  S3: {weights: {academic: 0.6, work: 0.4}, factors: {aptitude: {I: 1, II: 0.92, III: 0.85}}}
  S4: {weights: {academic: 0.55, work: 0.45}, factors: {aptitude: {I: 1, II: 0.95, III: 0.9}}}
  S5: {weights: {academic: 0.55, work: 0.45}, factors: {aptitude: {I: 1, II: 0.97, III: 0.92}}}
  S6: {weights: {academic: 0.55, work: 0.45}, factors: {aptitude: {I: 1, II: 0.92, III: 0.85}}}
