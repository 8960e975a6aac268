"""Replicates, stored runs, convergence, sweeps, figures and reports."""
