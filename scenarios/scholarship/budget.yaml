# The reverse question.
extends: quadratic.yaml
name: The largest class for a budget
target_yield: null
budget: 1000000
