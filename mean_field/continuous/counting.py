"""The exact rate of each kind of event at given counts, against which events are counted."""

from collections.abc import Hashable

import numpy as np

from mean_field.continuous.model import derive
from mean_field.continuous.model.reactions import EPSILON, INVERSE_SCALE, Model, Reaction
from mean_field.results import EventKind
from mean_field.symbolic.code import Code, Function
from mean_field.symbolic.expression import Expr, add, substitute
from scenario import Array, ContinuousScenario


class JumpRates:
    def __init__(self, scenario: ContinuousScenario) -> None:
        self._scenario, self._functions = scenario, dict[bytes, Function]()
        # Where shares are coupled, a population that has died out has left the game.
        self._has_regimes = not hasattr(scenario, "events")
        kinds = _kinds(self._model(np.ones(scenario.shape[0], dtype=bool)))
        self._keys = list(kinds)
        self.kinds = [EventKind(x.name, x.changes, x.fast) for x, *_ in kinds.values()]

    def at(self, counts: Array) -> Array:
        """The rates (n, kind) at each row of `counts`."""
        scenario, rates = self._scenario, np.zeros((len(counts), len(self.kinds)))
        alive = (counts @ scenario.membership.T > 0) | (not self._has_regimes)
        codes = alive @ 2 ** np.arange(alive.shape[1]) * self._has_regimes + alive.any(axis=1)
        points = np.c_[counts, np.ones(len(counts))] / scenario.scale
        for code in np.unique(codes[codes > 0]):
            rows = np.flatnonzero(codes == code)
            rates[rows] = self._among(alive[rows[0]])(points[rows]) * scenario.scale
        # Where there is nobody to meet, the chances are 0/0, and nothing happens.
        return np.nan_to_num(rates, posinf=0.0).clip(0.0)

    def along(self, times: Array, counts: Array) -> Array:
        return np.asarray(np.trapezoid(self.at(counts), times, axis=0))

    def _model(self, alive: Array) -> Model:
        scenario = self._scenario
        if self._has_regimes:
            initial = np.outer(alive, np.ones(scenario.shape[1])).tolist()
            scenario = scenario.replace(initial=initial, scale=1)
        return derive(scenario, finite=True)

    def _among(self, alive: Array) -> Function:
        if alive.tobytes() not in self._functions:
            model = self._model(alive)
            kinds = _kinds(model)
            rates = [add(*(_rate(model, one) for one in kinds.get(x, ()))) for x in self._keys]
            code = Code([*model.densities, INVERSE_SCALE], substitute(rates, {}))
            self._functions[alive.tobytes()] = Function(code, model.values)
        return self._functions[alive.tobytes()]


def _rate(model: Model, reaction: Reaction) -> Expr:
    return model.flow(reaction) / (EPSILON if reaction.fast else 1)


def _kinds(model: Model) -> dict[Hashable, list[Reaction]]:
    """The slow first. Those of one name, first agent and effect are one, unless it is a formula."""
    kinds: dict[Hashable, list[Reaction]] = {}
    for one in sorted(model.reactions, key=lambda reaction: reaction.fast):
        if one.label not in model.idle:
            alike = one.event and not one.rate.varies
            key = (one.name, one.fast, one.left[:1], one.changes) if alike else one.label
            kinds.setdefault(key, []).append(one)
    return kinds


event_rates = JumpRates
