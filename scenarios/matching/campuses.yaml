# Synthetic. Each applicant prefers the campus that ranks them lower, so this round has several stable outcomes.
# extensions/local_intake.py adds a side constraint to its model.
problem: matching
name: Four campuses
carry: [home]
programmes:
  - {programme: Eger, quota: 1, locals_needed: 1}
  - {programme: Győr, quota: 1, locals_needed: 0}
  - {programme: Pécs, quota: 1, locals_needed: 0}
  - {programme: Szeged, quota: 1, locals_needed: 0}
applications:
  - {applicant: A1, home: Eger, programme: Győr, rank: 1, score: 410}
  - {applicant: A1, home: Eger, programme: Eger, rank: 2, score: 440}
  - {applicant: A2, home: Győr, programme: Eger, rank: 1, score: 405}
  - {applicant: A2, home: Győr, programme: Győr, rank: 2, score: 430}
  - {applicant: A3, home: Pécs, programme: Szeged, rank: 1, score: 380}
  - {applicant: A3, home: Pécs, programme: Pécs, rank: 2, score: 420}
  - {applicant: A4, home: Szeged, programme: Pécs, rank: 1, score: 395}
  - {applicant: A4, home: Szeged, programme: Szeged, rank: 2, score: 415}
