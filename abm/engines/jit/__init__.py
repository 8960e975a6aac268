"""Tools for compiled engines. Read `cache.py` first: it compiles with numba, and keeps the code.

`lanes` writes vector arithmetic, `processor` says how many lanes to use, and `calls` lets kernels
call each other. `xoshiro_lanes`, `xoshiro_scalar` and `sfc64` are random generators, and `draws`
has the samplers. `slices` returns to Python often enough for Ctrl-C.
"""
