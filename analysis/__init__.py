"""What users ask for, a folder each: runs, sweeps, validation, advice, papers, export, explanation.

Read `runs/simulation.py` first. Beneath those, `execution/` runs replicates, `storage/` keeps them,
and `statistics/`, `figures/` and `reports/` serve them all.
"""
