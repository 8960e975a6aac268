"""A user's `analysis.py` or `scenario.py` can hide our package of that name. Say so at once."""

import sys
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("scenario", "abm", "mean_field", "analysis")


def refuse_shadows() -> None:
    home = Path(__file__).resolve().parent.parent
    for name in _PACKAGES:
        if name in sys.modules:
            origin = getattr(sys.modules[name], "__file__", None)
        else:
            origin = getattr(find_spec(name), "origin", None)
        if origin and Path(origin).resolve().parent != (home / name).resolve():
            path = Path(origin)
            culprit = path.parent if path.name == "__init__.py" else path
            raise ImportError(
                f"{culprit} hides hawkdove's own package '{name}'. "
                f"Rename it, for example to my_{culprit.name}."
            )
