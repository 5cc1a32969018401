# Synthetic. This market has no stable outcome, so the run exits 3 and lists the exception that harms the fewest.
# If Latin opens, A1 leaves Music for it, which frees the seat that A2 prefers, and Latin falls below its minimum.
problem: matching
name: A round with no stable outcome
programmes:
  - {programme: Latin, quota: 2, lower_quota: 2}
  - {programme: Music, quota: 1}
applications:
  - {applicant: A1, programme: Latin, rank: 1, score: 420}
  - {applicant: A1, programme: Music, rank: 2, score: 450}
  - {applicant: A2, programme: Music, rank: 1, score: 410}
  - {applicant: A2, programme: Latin, rank: 2, score: 400}
