# Table 1's first definition of the top quintile leaves fewer applicants in the lower ones.
extends: ../../selection/2007.yaml
quotas:
  lower_income: {where: {quintile: [1, 2, 3]}}
