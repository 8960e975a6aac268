"""A scenario's equations, ready to evaluate. Read `system.py` first.

`equations.py` has the generated code, which does not depend on the parameters' values and so is
shared between systems. `stoichiometry.py` finds the slow variables and the conserved sums.
"""

from mean_field.continuous.system.system import System, system_of

__all__ = ["System", "system_of"]
