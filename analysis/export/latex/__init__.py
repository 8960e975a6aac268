"""The complete and the aggregated equations as LaTeX, derived with SymPy.

Read `system.py` first. `symbols.py` fills a system from the model, `fast_equilibrium.py` and
`aggregation.py` seek closed forms in it, and `document.py` sets the result.

SymPy's general tools can run for hours, so each step is taken only where the size of its input
bounds its cost. What is too large to solve is given as the equation that it solves.
"""
