"""Replicates of one scenario, with their summary."""
