"""Figures. Each function takes data and returns a Matplotlib Figure.

Read `style.py` first. `fonts.py` finds fonts for names in other scripts.
"""
