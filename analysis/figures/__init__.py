"""Figures. Each function takes data and returns a Matplotlib Figure.

Read `style.py` first.
"""
