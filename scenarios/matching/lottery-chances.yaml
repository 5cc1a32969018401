# The same three applicants, with the lottery repeated to give each one's chance.
extends: three-applicants.yaml
name: Chances in a lottery
ties: lottery
draws: 200
