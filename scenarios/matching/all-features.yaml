# A synthetic round with ties, lower quotas, overlapping common quotas and pairs.
# Such a market nearly always has a stable outcome. exceptions.yaml shows one that has none.
problem: matching
name: A synthetic round with every feature
synthetic: {applicants: 5000, lower_quotas: true, common_quotas: overlapping, pairs: true}
seed: 0
solver: {time_limit: 60}
