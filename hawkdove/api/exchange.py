"""Scenarios for other tools, and exact results to set beside theirs."""

from typing import TYPE_CHECKING

from analysis.progress import progress
from analysis.storage.files import Out, text_writer
from hawkdove.extras import require
from scenario import Changes, Scenario, Source, read_scenario
from scenario.parsing.values import checked, one_of

if TYPE_CHECKING:
    from analysis.explanation.fixation import Fixation


def export(scenario: Source, *, format: str, set: Changes | None = None, out: Out = None) -> str:
    """Write a scenario for another tool.

    Args:
        scenario: A preset's name, a TOML file, its keys as a mapping, or a `Scenario`.
        format: "sbml" is the complete model for other simulators, "latex" the complete and the
            aggregated equations, "odd" the agents' rules in words, and "graph" a yearly life cycle
            drawn as SVG.
        set: Values to change, such as `{"gain": 2.5}`.
        out: A file that gets the text too.

    Returns:
        The text.

    Raises:
        InputError: The scenario is wrong, or the format cannot hold it.

    Example:
        >>> "align" in hawkdove.export("holling-handling", format="latex")
        True
    """
    to_text = _WRITERS[checked("format", one_of(_WRITERS), format)]
    write = text_writer(out, scenario)
    with progress("Exporting"):
        text = to_text(read_scenario(scenario, set=set))
    return write(text)


def fixation(scenario: Source, *, set: Changes | None = None) -> "Fixation":
    """Find exact fixation probabilities and times, and the stationary distribution.

    Args:
        scenario: A `contest` with one population, whose size is held at its initial count.
        set: Values to change, such as `{"gain": 2.5}`.

    Returns:
        The results for each pair of an invading and a resident tactic.

    Raises:
        InputError: The scenario is wrong, or is not of that form.

    Example:
        >>> one = {"cost": 4, "initial": [[0.5, 0.5]], "scale": 20}
        >>> hawkdove.fixation("auger-coexistence", set=one).size
        20
    """
    from analysis.explanation.fixation import Fixation
    from mean_field.fixation import applicable

    with progress("Solving the Markov chain"):
        return Fixation.of(applicable(read_scenario(scenario, set=set)))


def _sbml(scenario: Scenario) -> str:
    require("sbml")
    from analysis.export.sbml import to_sbml

    return to_sbml(scenario)


def _odd(scenario: Scenario) -> str:
    from analysis.export.odd import to_odd

    return to_odd(scenario)


def _latex(scenario: Scenario) -> str:
    from analysis.export.latex.document import to_latex

    return to_latex(scenario)


def _graph(scenario: Scenario) -> str:
    from analysis.export.graph import to_svg

    return to_svg(scenario)


_WRITERS = {"sbml": _sbml, "odd": _odd, "latex": _latex, "graph": _graph}
