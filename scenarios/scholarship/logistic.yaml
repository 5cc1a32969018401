# An S-shaped response through the same two probabilities, solved by Ipopt.
extends: quadratic.yaml
name: Offers under a logistic response
response: logistic
