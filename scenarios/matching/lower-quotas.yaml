# Synthetic. Latin runs only with three students. Two want it, so it closes and they take their second choice.
problem: matching
name: Lower quotas
programmes:
  - {programme: Latin, quota: 5, lower_quota: 3}
  - {programme: History, quota: 3, lower_quota: 2}
applications:
  - {applicant: A1, programme: Latin, rank: 1, score: 430}
  - {applicant: A1, programme: History, rank: 2, score: 425}
  - {applicant: A2, programme: Latin, rank: 1, score: 390}
  - {applicant: A2, programme: History, rank: 2, score: 401}
  - {applicant: A3, programme: History, rank: 1, score: 415}
