"""Tools for compiled engines. Read `cache.py` first: it compiles with numba, and keeps the code.

`lanes` and `streams` write vector arithmetic and random numbers, and `calls` joins kernels up.
`processor` says how many lanes to use.
`draws` and `words` have the samplers, and `slices` returns to Python often enough for Ctrl-C.
"""
