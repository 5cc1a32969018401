# Ágoston et al.'s illustration of the tie policies: two seats, and two applicants tied for the second.
# Try it with --set ties=chilean and --set ties=lottery.
problem: matching
name: Three applicants for two seats
applications:
  - {applicant: a1, programme: c1, rank: 1, score: 450}
  - {applicant: a2, programme: c1, rank: 1, score: 443}
  - {applicant: a3, programme: c1, rank: 1, score: 443}
programmes:
  - {programme: c1, quota: 2}
ties: hungarian
