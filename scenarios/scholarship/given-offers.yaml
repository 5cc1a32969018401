# Evaluates a policy of half the unmet need, and optimises nothing.
extends: quadratic.yaml
name: A given policy
offers: synthetic-offers.csv
