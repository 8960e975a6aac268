"""The `leslie` kind: any life cycle in yearly steps. Read `scenario.py` first.

`tables` has the keys of a file, and `matrix_files` reads a matrix from CSV. `flows` turns events
and matrices into a life cycle, and `environments` says which one holds in each year.
"""

from scenario.kinds.leslie.scenario import Leslie

__all__ = ["Leslie"]
