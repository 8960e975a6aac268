"""What a column's name plainly means: `[run number]` is the replicate, `count hawks` a variable."""

import re
import unicodedata
from collections import Counter
from functools import cache

from scenario import Scenario

STEPS = ("ticks", "tick", "step", "steps", "timestep", "generation")
SEEDS = ("seed", "rng", "randomseed")
ROLES = {
    "replicate": (
        *("replicate", "runnumber", "runid", "ensemble", "run", "rep", "replication", "repetition"),
        *("trial", "sim", "simulation", "realization", "realisation", *SEEDS, "iteration"),
    ),
    "time": ("time", "modeltime", "clock", "t", "year", *STEPS),
    "scale": ("scale", "omega", "ω", "systemsize"),
    "population": ("population", "species"),
    "state": ("state", "tactic", "strategy", "variable"),
    "count": ("count", "n", "value"),
}
"""The usual names for each role, as `squashed` gives them. An earlier one is preferred."""

_FILLERS = {
    *("count", "n", "nb", "num", "number", "of", "sum", "total", "is", "in", "with", "and", "x"),
    *("turtles", "agents", "breed", "pop", "population", "species", "state", "tactic", "strategy"),
}
_ARITHMETIC = re.compile(r"[/*+<>!%^]| - ")


@cache
def _words(name: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return tuple(re.findall(r"\d+|[^\W\d_]+", spaced.casefold()))


def squashed(name: str) -> str:
    """A name's letters and digits. R's read.csv turns `[step]` into `X.step.`."""
    return "".join(_words(name.removeprefix("X.")))


def variables_named(name: str, scenario: Scenario) -> list[int]:
    """The variables that a name may stand for. A state alone stands for it in each population."""
    variables = list(enumerate(scenario.variables))
    if exact := [v for v, (population, state) in variables if name == f"{population}.{state}"]:
        return exact
    if _ARITHMETIC.search(name) or len(name) > 200:
        return []
    single = {span[0] for span in scenario.spans if len(span) == 1}
    return (
        [v for v, (population, state) in variables if _says(name, f"{population} {state}")]
        or [v for v, (population, _) in variables if v in single and _says(name, population)]
        or [v for v, (_, state) in variables if _says(name, state)]
    )


def label(scenario: Scenario, variable: int) -> str:
    return ".".join(scenario.variables[variable])


def _says(name: str, ours: str) -> bool:
    """Whether a name has our words, singular or plural, and otherwise only words like `count`."""
    left = Counter(_words(name))
    for word in _words(ours):
        forms = (word, f"{word}s", f"{word}es", f"{word[:-1]}ies", f"{word[:-1]}ves", f"is{word}")
        form = next((form for form in forms if left[form] > 0), None)
        if form is None:
            return False
        left[form] -= 1
    return bool(_words(ours)) and set(+left) <= _FILLERS
