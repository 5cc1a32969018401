"""Timings beside plain baselines, as ratios within one run. Not shipped."""
