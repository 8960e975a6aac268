"""What a column's name plainly means: `[run number]` is the replicate, `count hawks` a variable."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

from scenario import Scenario

STEPS = ("ticks", "tick", "step", "steps", "timestep", "generation")
STEP_LENGTHS = ("dt", "deltat", "stepsize")
SEEDS = ("seed", "rng", "randomseed")
ROLES = {
    "replicate": (
        *("replicate", "runnumber", "runid", "ensemble", "run", "rep", "replication", "repetition"),
        *("trial", "sim", "simulation", "realization", "realisation", *SEEDS, "iteration"),
    ),
    "time": ("time", "modeltime", "clock", "t", "timestamp", "times", "year", *STEPS, "day"),
    "scale": ("scale", "omega", "ω", "systemsize"),
    "population": ("population", "species"),
    "state": ("state", "tactic", "strategy", "variable"),
    "count": ("count", "n", "value", "share", "fraction", "proportion", "density"),
    "size": (
        *("size", "populationsize", "popsize", "total", "totalpopulation", "n", "numagents"),
        *("nagents", "agents", "agentcount", "countturtles"),
    ),
}
"""The usual names for each role, as `normalised` gives them. An earlier one is preferred."""

_FILLERS = {
    *("count", "n", "nb", "num", "number", "of", "sum", "total", "is", "in", "with", "and", "x"),
    *("turtles", "agents", "breed", "pop", "population", "species", "state", "tactic", "strategy"),
}
_SHARES = {
    *("share", "fraction", "frac", "proportion", "prop", "percent", "percentage", "pct"),
    *("density", "frequency", "freq"),
}
_SUFFIX = re.compile(r"(?<=.)(\(t\)|\[t\]|\.ParticleNumber)$")
"""What Catalyst and COPASI put after a species' name."""
_UNIT = re.compile(r"(?<=\w)\s*[(\[][^()\[\]]*[)\]]$")
_ARITHMETIC = re.compile(r"[/*+<>!^]| - |\w\s*%\s*\d")


@cache
def _words(name: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return tuple(re.findall(r"\d+|[^\W\d_]+", spaced.casefold()))


def normalised(name: str) -> str:
    """A name's letters and digits, without a unit. R's read.csv turns `[step]` into `X.step.`."""
    return "".join(_words(_UNIT.sub("", name.removeprefix("X.")[:200])))


class Naming(NamedTuple):
    """The variables that a name may stand for. A state alone stands for it in each population."""

    variables: tuple[int, ...]
    looseness: int
    """0 for the exact name, case and all; 1 for its words; 2 for those of a share."""


def naming(name: str, scenario: Scenario) -> Naming:
    single = {span[0] for span in scenario.spans if len(span) == 1}
    spellings = [
        {v: ".".join(variable) for v, variable in enumerate(scenario.variables)},
        {v: scenario.variables[v][0] for v in sorted(single)},
        {v: state for v, (_, state) in enumerate(scenario.variables)},
    ]
    bare = _SUFFIX.sub("", name)
    tests: list[tuple[int, Callable[[str], bool]]] = [(0, name.__eq__), (0, bare.__eq__)]
    if not (_ARITHMETIC.search(name) or len(name) > 200):
        # With populations E and ES, `count ES` is not a plural.
        tests += [
            (looseness, partial(_has_words, bare, fillers, plural))
            for looseness, fillers in ((1, _FILLERS), (2, _FILLERS | _SHARES))
            for plural in (False, True)
        ]
    for looseness, test in tests:
        for spelling in spellings:
            if found := tuple(v for v, ours in spelling.items() if test(ours)):
                return Naming(found, looseness)
    return Naming((), 3)


def label(scenario: Scenario, variable: int) -> str:
    return scenario.variable_names[variable]


def _has_words(name: str, fillers: set[str], plural: bool, ours: str) -> bool:
    """Whether a name has our words, and otherwise only words like `count`."""
    left = Counter(_words(name))
    for word in _words(ours):
        plurals = (f"{word}s", f"{word}es", f"{word[:-1]}ies", f"{word[:-1]}ves", f"is{word}")
        form = next((form for form in (word, *plurals * plural) if left[form] > 0), None)
        if form is None:
            return False
        left[form] -= 1
    return bool(_words(ours)) and set(+left) <= fillers
