# Synthetic. Teachers train in two subjects: two rows at one rank are a pair, granted whole or not at all.
problem: matching
name: Paired applications
paired_applications: true
programmes:
  - {programme: Mathematics, quota: 2}
  - {programme: Physics, quota: 1}
  - {programme: Music, quota: 1}
applications:
  - {applicant: A1, programme: Mathematics, rank: 1, score: 440}
  - {applicant: A1, programme: Physics, rank: 1, score: 410}
  - {applicant: A1, programme: Mathematics, rank: 2, score: 440}
  - {applicant: A1, programme: Music, rank: 2, score: 395}
  - {applicant: A2, programme: Physics, rank: 1, score: 460}
  - {applicant: A3, programme: Mathematics, rank: 1, score: 402}
