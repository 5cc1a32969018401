# The mean-variance frontier, with a limit on long shots.
extends: starter/scenario.yaml
name: A cautious student
risk_aversion: 0.02
group_limits: {reach: 1}
