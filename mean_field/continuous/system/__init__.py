"""A scenario's equations, ready to evaluate. Read `system.py` first.

`equations.py` has what does not depend on the parameters' values, and so is made only once.
"""

from mean_field.continuous.system.system import System, system_of

__all__ = ["System", "system_of"]
