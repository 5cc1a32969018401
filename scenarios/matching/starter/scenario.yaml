# yaml-language-server: $schema=scenario.schema.json
# A small admission round, with synthetic data. Edit the two tables in a spreadsheet, then:
#   matricula check scenario.yaml
#   matricula run scenario.yaml
problem: matching
name: My admission round

# A row per application: applicant, programme, rank (1 is the first choice), score.
applications: applications.csv
# If your file has other headers, or is a workbook:
# applications: {file: round.xlsx, sheet: Choices, columns: {applicant: Student ID, score: Points}}

# A row per programme: programme, quota.
programmes: programmes.csv

# When a tied group does not fit the last seats:
#   hungarian  refuses them all (here, Medicine leaves a seat empty)
#   chilean    admits them all, beyond the quota
#   lottery    draws lots, fixed by the seed
ties: hungarian
seed: 0

score_order: high        # low, for priority numbers where 1 is best
optimal_for: applicants  # or programmes
method: auto             # or an integer program; "matricula models" lists them
