"""Counting the Mesa agents' events, beside what the equations expect along the same path.

Read `tallies.py` first. The number seen, less the integral of its rate, has mean 0 at any scale and
through any extinction or fork. So this needs no expansion in 1/Ω.
"""
