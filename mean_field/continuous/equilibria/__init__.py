"""Equilibria of the fast part, the aggregated model and the complete one, by one method.

Read `newton.py` first. `starting_points.py` chooses its starts, and `stability.py` classifies its
roots. `intervals.py` proves, where it can, that no root was missed.

A *face* is the set of states in which some given densities are 0. A slow variable that is 0 is
called *absent*, and is held at the tiny value `TRACE`.
"""
