# A synthetic market with exactly the sizes of Hungary's 2008 round in Ágoston et al. The real data is not public.
problem: matching
name: A synthetic round of national size
synthetic:
  applicants: 91630
  programmes: 2450
  applications: 287035
  score_levels: 141478
ties: hungarian
