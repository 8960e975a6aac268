"""Users' formulas. Read `tree.py` first; `grammar.py` makes such trees from text.

A formula is never run as Python. Whoever needs its value folds the tree with their own arithmetic.
"""
