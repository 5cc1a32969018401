# Offers in steps that an office would use. The result gives the cost of rounding.
extends: quadratic.yaml
name: Rounded offers
round_to: 500
