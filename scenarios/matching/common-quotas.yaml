# Synthetic. Two law schools have two seats each, but the state funds only three between them.
# An applicant has one score throughout a common quota.
problem: matching
name: Common quotas
programmes:
  - {programme: Law North, quota: 2}
  - {programme: Law South, quota: 2}
  - {programme: History, quota: 2}
common_quotas:
  - {name: Funded law, quota: 3, programme: Law North}
  - {name: Funded law, quota: 3, programme: Law South}
applications:
  - {applicant: A1, programme: Law North, rank: 1, score: 470}
  - {applicant: A2, programme: Law North, rank: 1, score: 455}
  - {applicant: A3, programme: Law North, rank: 1, score: 440}
  - {applicant: A3, programme: Law South, rank: 2, score: 440}
  - {applicant: A4, programme: Law South, rank: 1, score: 420}
  - {applicant: A4, programme: History, rank: 2, score: 433}
