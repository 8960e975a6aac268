"""The five papers: their figures redrawn, and their claims recomputed.

Read `reproduction.py` first.
"""
