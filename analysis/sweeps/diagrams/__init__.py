"""The bifurcation diagram of a study with one parameter. Read `diagram.py` first.

`flows` has that of differential equations, and `maps` that of a life cycle in years.
"""

from analysis.sweeps.diagrams.diagram import Diagram
from analysis.sweeps.diagrams.flows import FlowDiagram
from analysis.sweeps.diagrams.maps import MapDiagram

DIAGRAMS: dict[str, type[Diagram]] = {
    **dict.fromkeys(("contest", "switching", "ecosystem"), FlowDiagram),
    "leslie": MapDiagram,
}
"""The kinds of scenario that have a diagram."""
