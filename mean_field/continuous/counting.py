"""The exact rate of each kind of event at given counts, against which events are counted."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np

from mean_field.continuous.model import derive
from mean_field.continuous.model.reactions import EPSILON, INVERSE_SCALE, Model, Reaction
from mean_field.continuous.system.critical_times import landmarks, subdivided
from mean_field.results import EventKind
from mean_field.symbolic.code import Code, Function
from mean_field.symbolic.expression import Expr, add, substitute
from scenario import Array, ContinuousScenario


class JumpRates:
    """The kinds are those of all stages together. A pulse is not among them."""

    def __init__(self, scenario: ContinuousScenario) -> None:
        self._scenario, self._functions = scenario, dict[tuple[int, bytes], Function]()
        everyone, in_force = [True] * scenario.shape[0], scenario.in_force
        self._models = [derive(each, finite=True, present=everyone) for each in in_force]
        places = {id(each): place for place, each in enumerate(in_force)}
        self._starts = np.array([stage.start for stage in scenario.stages])
        self._places = np.array([places[id(stage.scenario)] for stage in scenario.stages])
        self._formulas = {x.label for m in self._models for x in m.reactions if x.rate.varies}
        kinds = {key: x for model in self._models for key, x in self._kinds(model).items()}
        self._keys = sorted(kinds, key=lambda key: kinds[key][0].fast)
        firsts = (kinds[key][0] for key in self._keys)
        self.kinds = [EventKind(x.name, x.changes, x.fast) for x in firsts]

    def at(self, counts: Array, times: Array | float = 0.0) -> Array:
        """The rates (n, kind) at each row of `counts`, and at one time or at one for each."""
        scenario, rates = self._scenario, np.zeros((len(counts), len(self.kinds)))
        times, alive = np.broadcast_to(times, len(counts)), counts @ scenario.membership.T > 0
        places = self._places[self._starts.searchsorted(times, side="right") - 1]
        # Where shares are coupled, a population that has died out has left the game.
        alive |= ~np.array([model.couples_shares for model in self._models])[places, None]
        codes = ~alive @ 2 ** np.arange(alive.shape[1]) * len(self._models) + places
        points = np.c_[counts, np.ones(len(counts))] / scenario.scale
        for code in np.unique(codes[alive.any(axis=1)]):
            rows = np.flatnonzero(codes == code)
            function = self._among(int(places[rows[0]]), alive[rows[0]])
            rates[rows] = function(points[rows], times[rows]) * scenario.scale
        # Where there is nobody to meet, the chances are 0/0, and nothing happens.
        return np.nan_to_num(rates, posinf=0.0).clip(0.0)

    def along(self, times: Array, counts: Array) -> Array:
        if not self._scenario.is_forced:
            return np.asarray(np.trapezoid(self.at(counts), times, axis=0))
        cuts = np.union1d(times, np.r_[self.cuts, self._starts].clip(times[0], times[-1]))
        middles = (cuts[1:] + cuts[:-1]) / 2
        between = np.transpose([np.interp(middles, times, column) for column in counts.T])
        return np.asarray(np.diff(cuts) @ self.at(between, middles))

    @cached_property
    def cuts(self) -> Array:
        """Between two of these times, a rate's mean is its value in the middle, to 1 in 10,000."""
        end, found = self._scenario.duration, [np.empty(0)]
        for model in self._models:
            if model.scenario.depends_on_time:
                jumps, times = landmarks(model, end)
                found += [jumps, subdivided(times, 0.0, end, 32), np.linspace(0.0, end, 1000)]
        return np.unique(np.concatenate(found))

    def _among(self, place: int, alive: Array) -> Function:
        if (key := (place, alive.tobytes())) not in self._functions:
            model = self._models[place]
            model = model if alive.all() else derive(model.scenario, finite=True, present=alive)
            kinds = self._kinds(model)
            rates = [add(*(_rate(model, one) for one in kinds.get(x, ()))) for x in self._keys]
            code = Code([*model.densities, INVERSE_SCALE], substitute(rates, {}))
            self._functions[key] = Function(code, model.values)
        return self._functions[key]

    def _kinds(self, model: Model) -> dict[Hashable, list[Reaction]]:
        """Those of one name, first agent and effect are one, unless a rate is a formula."""
        kinds: dict[Hashable, list[Reaction]] = {}
        for one in model.reactions:
            if one.label not in model.idle:
                alike = one.event and one.label not in self._formulas
                key = (one.name, one.fast, one.changes, one.left[:1] if alike else one.label)
                kinds.setdefault(key, []).append(one)
        return kinds


def _rate(model: Model, reaction: Reaction) -> Expr:
    return model.flow(reaction) / (EPSILON if reaction.fast else 1)


event_rates = JumpRates
