"""Filling a user's model's arguments, by their names and by the user's own `arguments`."""

import ast
import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from difflib import get_close_matches
from typing import Any

from analysis.explanation.layout import listed
from analysis.validation.notes import Note
from scenario import InputError, Scenario
from scenario.errors import BadKey, brief, suggest
from scenario.formulas.grammar import parse
from scenario.formulas.tree import REAL, Formula, Name, fold, nodes

STEP_NAMES, SEED_NAMES = ("dt", "time_step"), ("rng", "seed")

_NOT_PARAMETERS = (
    "kind",
    "populations",
    "initial",
    "samples",
    "parameters",
    "fast",
    "slow",
    "game",
)
_SIZES = ("n", "N", "size", "num_agents", "n_agents", "num_nodes", "population", "population_size")
_NAMED = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
_NONE = inspect.Parameter.empty


class Arguments:
    """The values that a user's model is called with: constants, or formulas in our names."""

    def __init__(self, model: Callable[..., Any], scenario: Scenario, given: Any) -> None:
        if not isinstance(given, Mapping | None):
            example = '{"n": "scale"}'
            raise BadKey(
                "arguments", f"{brief(given)} is not a mapping. Write one, as in {example}."
            )
        self.name = getattr(getattr(model, "func", model), "__name__", type(model).__name__)
        self._defaults, takes_any = _signature(model)
        ours = _values(scenario, 1.0, 1, 1)
        self._formulas: dict[str, Formula] = {}
        self._constants: dict[str, Any] = {}
        self.given = {str(theirs): value for theirs, value in (given or {}).items()}
        for theirs, value in self.given.items():
            if theirs not in self._defaults and not takes_any:
                hint = suggest(theirs, self._defaults) if self._defaults else "It takes none."
                raise BadKey("arguments", f"{self.name} takes no {brief(theirs)}. {hint}")
            self._read(theirs, value, list(ours))
        for theirs in self._defaults:
            # Mesa refuses a seed under both of its names.
            seeded = self._uses(SEED_NAMES) or any(name in self.given for name in SEED_NAMES)
            free = theirs not in self.given and not (theirs in SEED_NAMES and seeded)
            if free and theirs in ours and theirs not in scenario.variable_names:
                self._formulas[theirs] = Name(theirs)
        self._check_complete(scenario)
        self.takes_step = not scenario.is_yearly and bool(self._uses(STEP_NAMES))
        self.takes_seed = bool(self._uses(SEED_NAMES))
        self._unused = [x for x in scenario.to_dict().get("parameters", ()) if not self._uses([x])]

    def fill(self, scenario: Scenario, step: float, steps: int, seed: int) -> dict[str, Any]:
        ours, filled = _values(scenario, step, steps, seed), dict(self._constants)
        for theirs, formula in self._formulas.items():
            try:
                value = fold(
                    formula, lambda x: ours[x.name] if isinstance(x, Name) else x.value, REAL
                )
            except (ArithmeticError, ValueError, TypeError, AttributeError) as error:
                raise BadKey("arguments", f"{theirs} has no value ({error}).") from None
            # A formula's numbers are floats, and a count must be an int.
            whole = isinstance(value, float) and abs(value - round(value)) < 1e-9 * abs(value)
            counted = whole and not isinstance(formula, Name)
            filled[theirs] = round(value) if counted else value
        return filled

    @property
    def stated_step(self) -> float | None:
        """The time step that the model is given as a constant, or has as a default."""
        steps = [Name(name) for name in STEP_NAMES]
        names = [x for x, formula in self._formulas.items() if formula in steps]
        for name in (*names, *STEP_NAMES):
            value = self._constants.get(name, self._defaults.get(name))
            if isinstance(value, int | float) and value > 0:
                return float(value)
        return None

    def carrying(self, names: tuple[str, ...]) -> str:
        """The arguments that depend on any of our `names`, in words."""
        return listed(f"`{name}`" for name in self._uses(names))

    def notes(self) -> list[Note]:
        filled = [name for name in self._formulas if name not in self.given]
        filled += [
            f"{name} = {text if name in self._formulas else brief(self._constants[name])}"
            for name, text in self.given.items()
        ]
        text = f"{self.name} was given {listed(filled)}."
        if self._unused:
            text += f" It was not given {listed(self._unused)}, so its own values hold."
        if not self.takes_seed:
            text += " It takes no seed, so its runs may not be repeatable."
        return [Note(text)]

    def _uses(self, names: Any) -> list[str]:
        return [
            theirs
            for theirs, formula in self._formulas.items()
            if any(isinstance(node, Name) and node.name in names for node in nodes(formula))
        ]

    def _read(self, theirs: str, value: Any, ours: list[str]) -> None:
        """Read an argument's text as one of our names, a literal, a formula or a plain word."""
        if not isinstance(value, str):
            self._constants[theirs] = value
            return
        text, default = value.strip(), self._defaults.get(theirs, _NONE)
        if text in ours:
            self._formulas[theirs] = Name(text)
            return
        with suppress(ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            literal = text.capitalize() if text.casefold() in ("true", "false", "none") else text
            self._constants[theirs] = ast.literal_eval(literal)
            return
        try:
            formula = parse(text)
            names = [node.name for node in nodes(formula) if isinstance(node, Name)]
            if unknown := [name for name in names if name not in ours]:
                raise ValueError(f"{brief(unknown[0])} is not known. {suggest(unknown[0], ours)}")
            self._formulas[theirs] = formula
        except ValueError as error:
            word = text.isidentifier() and not get_close_matches(text, ours, cutoff=0.75)
            if not (isinstance(default, str) or (word and not isinstance(default, int | float))):
                raise BadKey("arguments", f"{theirs}={text}: {error}") from None
            self._constants[theirs] = text

    def _check_complete(self, scenario: Scenario) -> None:
        free = [x for x in self._defaults if x not in self._formulas and x not in self._constants]
        size = next((name for name in _SIZES if name in free), None)
        if needed := [name for name in free if self._defaults[name] is _NONE]:
            example = f"{size}=scale" if size in needed else f"{needed[0]}=VALUE"
            raise InputError(
                f"model: {self.name} needs {listed(f'`{name}`' for name in needed)}, which the "
                f"scenario does not have. Give each, as in --argument {example}."
            )
        if not self._uses(("scale", *scenario.variable_names, *scenario.population_names)):
            others = [name for name in free if name not in (*SEED_NAMES, "scenario")]
            choice = f" Its other arguments are {listed(others)}." if others else ""
            raise InputError(
                f"model: no argument of {self.name} is given the scale, so its number of agents "
                f"cannot grow.{choice} Name the one that sets it, as in --argument "
                f"{size or 'NAME'}=scale."
            )


def _values(scenario: Scenario, step: float, steps: int, seed: int) -> dict[str, Any]:
    """Every value that a model can be given, under our name for it."""
    data, counts = scenario.to_dict(), scenario.initial_counts
    values = {key: value for key, value in data.items() if key not in _NOT_PARAMETERS}
    for name, span in zip(scenario.population_names, scenario.spans, strict=True):
        values[name] = int(counts[span].sum())
    values |= zip(scenario.variable_names, counts.tolist(), strict=True)
    values |= {"steps": steps, **_parameters(data.get("parameters", {}))}
    return values | dict.fromkeys(STEP_NAMES, step) | dict.fromkeys(SEED_NAMES, seed)


def _parameters(table: Mapping[str, Any]) -> dict[str, Any]:
    """The scenario's parameters that are constant in a run, including those given by formulas."""
    found = {name: value for name, value in table.items() if not isinstance(value, str)}
    for name in [name for name in table if name not in found] * len(table):
        with suppress(KeyError, ArithmeticError, ValueError, AttributeError):
            found[name] = fold(
                parse(table[name]),
                lambda x: found[x.name] if isinstance(x, Name) else x.value,
                REAL,
            )
    return found


def _signature(model: Callable[..., Any]) -> tuple[dict[str, Any], bool]:
    """Each named argument's default, and whether any other name is taken too.

    A class that takes `**kwargs` is taken to hand them on to its base class.
    """
    layers: list[Any] = [model]
    if isinstance(model, type):
        layers += [base for base in model.__mro__[1:-1] if "__init__" in vars(base)]
    defaults: dict[str, Any] = {}
    for layer in layers:
        try:
            parameters = inspect.signature(layer).parameters.values()
        except (TypeError, ValueError):
            break
        named = {x.name: x.default for x in parameters if x.kind in _NAMED}
        if layer is not model:  # the subclass may give these itself
            named = {name: None if x is _NONE else x for name, x in named.items()}
        if {"rng", "seed"} <= named.keys():
            named = {"rng": named["rng"]} | named  # Mesa prefers it
        defaults |= {name: value for name, value in named.items() if name not in defaults}
        if not any(x.kind is x.VAR_KEYWORD for x in parameters):
            return defaults, False
    return defaults, True
