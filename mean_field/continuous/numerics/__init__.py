"""Solving any system of densities: to given times (`solver`), or to its attractor (`orbits`)."""
