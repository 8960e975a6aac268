"""A scenario's pulses as SBML's events, and one model that serves for all of its stages."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analysis.export.infix import Infix
from mean_field.continuous.model import derive
from mean_field.continuous.model.reactions import Label, Model, Reaction
from mean_field.periodic import one_period
from mean_field.stages import after_pulses, initial_logs, logs_after_pulses
from mean_field.symbolic.expression import ZERO, Expr, apply, ordered, parameter, substitute
from scenario import ContinuousScenario, Stage

STAGE = parameter(Label("hawkdove", text="stage"))
"""Where pulses change the form of a rate, it numbers the form in force."""

_EARLY = 1 - 1e-12
"""So that an output at a pulse's time comes after the pulse, whatever the rounding."""

_MOST_REPEATED = 200


class Event(NamedTuple):
    id: str
    name: str
    trigger: str
    assignments: dict[str, str]


class Staged:
    """`model` has the first stage's values. `changing` are the parameters that pulses set."""

    def __init__(self, scenario: ContinuousScenario, most_terms: int) -> None:
        self._scenario, self._stages, self._once = scenario, *_stages(scenario)
        keys = list(
            zip((x.scenario for x in self._stages), _present(scenario, self._stages), strict=True)
        )
        forms = {
            key: derive(key[0], most_terms=most_terms, present=key[1])
            for key in dict.fromkeys(keys)
        }
        first, *later = forms.values()
        for model in later:
            _renamed(model, first)
        self._values = [forms[key].values | {STAGE: float([*forms].index(key))} for key in keys]
        self.model = _merged([first, *later])
        self.model.scenario = scenario  # a stage's own lacks the parameters that it does not use
        self.model.values = {x: y for values in self._values[::-1] for x, y in values.items()}
        self.changing = {
            x for values in self._values for x, y in values.items() if y != self.model.values[x]
        }
        self.repeats = self._once < len(self._stages)

    def events(self, infix: Infix) -> Iterator[Event]:
        """One SBML event for the pulses of each instant. A repeating one counts its repeats."""
        for place, stage in enumerate(self._stages):
            assignments = dict(self._effects(stage, infix)) | {
                name: f"({value!r})"
                for symbol, value in self._values[place].items()
                if symbol in self.changing
                and (name := infix.identifier(symbol.tag)) in infix.parameters
                and any(x.get(symbol) != value for x in self._before(place))
            }
            name, time = f"hawkdove_pulse_{place}", repr(stage.start * _EARLY)
            if assignments and place >= self._once:
                infix.parameters[count := f"{name}_count"] = 0.0
                time += f" + {count} * {(self._scenario.period or 0.0) * _EARLY!r}"
                assignments[count] = f"{count} + 1"
            if assignments:
                title = "; ".join(pulse.name for pulse in stage.pulses)
                yield Event(name, title, f"time >= {time}", assignments)

    def _before(self, place: int) -> list[dict[Expr, float]]:
        """The values of the stages that can come just before one."""
        return [self._values[max(place - 1, 0)], *self._values[-1:] * (place == self._once)]

    def _effects(self, stage: Stage, infix: Infix) -> Iterator[tuple[str, str]]:
        size = len(infix.species)
        added = after_pulses(np.zeros(size), stage.pulses)
        hits = [pulse._replace(amount=0.0) for pulse in stage.pulses]
        matrix = np.transpose([after_pulses(one, hits) for one in np.eye(size)])
        for own, (row, amount) in enumerate(zip(matrix.tolist(), added.tolist(), strict=True)):
            if amount or row != np.eye(size)[own].tolist():
                terms = [f"{x!r} * {name}" for x, name in zip(row, infix.species, strict=True) if x]
                yield (
                    infix.species[own],
                    " + ".join(terms + ([repr(amount)] if amount else [])) or "0",
                )


def _stages(scenario: ContinuousScenario) -> tuple[list[Stage], int]:
    """The stages to write, and how many of them come only once. The rest are one period."""
    if scenario.pulse and scenario.period:
        before, period = one_period(scenario)
        if len(period) <= _MOST_REPEATED:
            later = [x._replace(start=x.start + scenario.period) for x in period]
            present = _present(scenario, [*before, *period, *later])[len(before) :]
            if present[: len(period)] == present[len(period) :]:
                return [*before, *period], len(before)
    return list(scenario.stages), len(scenario.stages)


def _present(scenario: ContinuousScenario, stages: list[Stage]) -> list[tuple[bool, ...]]:
    """In each stage, the populations that have members. Only they play in a `contest`."""
    logs, found = initial_logs(scenario), []
    for stage in stages:
        logs = logs_after_pulses(logs, stage.pulses)
        found.append(tuple((scenario.membership @ (logs > -np.inf) > 0).tolist()))
    return found


def _renamed(model: Model, first: Model) -> None:
    """Give other names to the parameters that are formulas in the first stage."""
    formulas = {x.tag for x in ordered(one.rate for one in first.reactions) if x.op == "named"}
    names = {
        old: parameter(Label("hawkdove", text=f"later_{place}"))
        for place, old in enumerate(parameter(label) for label in sorted(formulas))
        if old in model.values
    }
    if names:
        model.values = {names.get(old, old): value for old, value in model.values.items()}
        rates = substitute([one.rate for one in model.reactions], names)
        model.reactions = [x._replace(rate=y) for x, y in zip(model.reactions, rates, strict=True)]


def _merged(models: list[Model]) -> Model:
    """The first stage's model with the reactions of all stages. `STAGE` selects a rate's form."""
    found: dict[Reaction, list[Expr]] = {}
    firsts: dict[Reaction, Reaction] = {}
    for place, model in enumerate(models):
        for one in model.reactions:
            key = one._replace(rate=ZERO, event=None)
            firsts.setdefault(key, one)
            found.setdefault(key, [ZERO] * len(models))[place] = one.rate
    merged, labels = models[0], set[Label]()
    merged.reactions = []
    for key, (rate, *later) in found.items():
        first = rate
        for place, other in enumerate(later, start=1):
            if other is not first:  # a name in it may stand for something else than at first
                rate = apply("if", apply("==", STAGE, place), *substitute([other], {}), rate)
        label = key.label
        label = label._replace(text=f"{label.text}v{len(labels)}") if label in labels else label
        labels.add(label)
        merged.reactions.append(firsts[key]._replace(label=label, rate=rate))
    return merged
