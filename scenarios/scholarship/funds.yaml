# Restricted funds are used first, to spare general money.
extends: quadratic.yaml
name: Offers with restricted funds
funds:
  engineering: {amount: 400000, where: {field: engineering}}
  local: {amount: 100000, where: {distance_km: {max: 150}}}
