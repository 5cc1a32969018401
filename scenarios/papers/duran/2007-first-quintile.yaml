# Table 1's first definition counts everyone from a private school in the top quintile.
extends: ../../selection/2007.yaml
quotas:
  lower_income: {where: {school: state}}
