# A synthetic round with ties, lower quotas, overlapping common quotas and pairs.
# Such a market often has no stable outcome. Other seeds show the exceptions that are then listed.
problem: matching
name: A synthetic round with every feature
synthetic: {applicants: 5000, lower_quotas: true, common_quotas: overlapping, pairs: true}
seed: 0
solver: {time_limit: 60}
