"""Admissions with cutoff scores, after Ágoston, Biró, Kováts and Jankó.

Each file is one formulation, assembled from the named blocks in `blocks/`. Applicant i applies to programme j.
Scores enter as levels 1, 2, ... within each programme: a small ε in their place is unsafe under solver tolerances.
"""
