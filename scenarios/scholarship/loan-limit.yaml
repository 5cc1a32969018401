# White's program (5.3): nobody is left with a loan above the limit.
extends: quadratic.yaml
name: Offers under a loan limit
loan_limit: 25000
