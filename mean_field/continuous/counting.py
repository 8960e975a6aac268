"""The exact rate of each kind of event among finitely many agents.

A validation compares the events that it counts with these rates.
"""

from collections.abc import Hashable
from functools import cached_property

import numpy as np

from mean_field.continuous.model import derive
from mean_field.continuous.model.reactions import EPSILON, INVERSE_SCALE, Model, Reaction
from mean_field.continuous.system.critical_times import find_critical_times, subdivided
from mean_field.results import EventKind
from mean_field.symbolic.code import Code, Function
from mean_field.symbolic.expression import Expr, add, substitute
from scenario import Array, ContinuousScenario


class JumpRates:
    """The `EventRates` of a continuous scenario. `kinds` covers all stages, and has no pulses."""

    def __init__(self, scenario: ContinuousScenario) -> None:
        self._scenario, self._functions = scenario, dict[tuple[int, bytes], Function]()
        everyone, in_force = [True] * scenario.shape[0], scenario.in_force
        self._models = [derive(each, finite=True, present=everyone) for each in in_force]
        model_indices = {id(each): place for place, each in enumerate(in_force)}
        self._starts = np.array([stage.start for stage in scenario.stages])
        self._model_of_stage = np.array(
            [model_indices[id(stage.scenario)] for stage in scenario.stages]
        )
        self._varying = {x.label for m in self._models for x in m.reactions if x.rate.varies}
        kinds = {
            key: x for model in self._models for key, x in self._reactions_by_kind(model).items()
        }
        self._keys = sorted(kinds, key=lambda key: kinds[key][0].fast)
        firsts = (kinds[key][0] for key in self._keys)
        self.kinds = [EventKind(x.name, x.changes, x.fast) for x in firsts]

    def at(self, counts: Array, times: Array | float = 0.0) -> Array:
        """The rates (n, kind) at each row of `counts`, and at one time or at one for each."""
        scenario, rates = self._scenario, np.zeros((len(counts), len(self.kinds)))
        times, alive = np.broadcast_to(times, len(counts)), counts @ scenario.membership.T > 0
        model_indices = self._model_of_stage[self._starts.searchsorted(times, side="right") - 1]
        # Where shares are coupled, a population that has died out has left the game.
        alive |= ~np.array([model.couples_shares for model in self._models])[model_indices, None]
        # Rows with the same model and the same living populations are evaluated together.
        codes = ~alive @ 2 ** np.arange(alive.shape[1]) * len(self._models) + model_indices
        points = np.c_[counts, np.ones(len(counts))] / scenario.scale
        for code in np.unique(codes[alive.any(axis=1)]):
            rows = np.flatnonzero(codes == code)
            function = self._rate_function(int(model_indices[rows[0]]), alive[rows[0]])
            rates[rows] = function(points[rows], times[rows]) * scenario.scale
        # Where there is nobody to meet, the chances are 0/0, and nothing happens.
        return np.nan_to_num(rates, posinf=0.0).clip(0.0)

    def along(self, times: Array, counts: Array) -> Array:
        """The expected number of events of each kind, on a path with these `counts` at these
        `times`.
        """
        if not self._scenario.is_forced:
            return np.asarray(np.trapezoid(self.at(counts), times, axis=0))
        cuts = np.union1d(times, np.r_[self.cuts, self._starts].clip(times[0], times[-1]))
        middles = (cuts[1:] + cuts[:-1]) / 2
        between = np.transpose([np.interp(middles, times, column) for column in counts.T])
        return np.asarray(np.diff(cuts) @ self.at(between, middles))

    @cached_property
    def cuts(self) -> Array:
        """Times between which the midpoint rule integrates the rates to 1 in 10,000."""
        end, found = self._scenario.duration, [np.empty(0)]
        for model in self._models:
            if model.scenario.depends_on_time:
                jumps, times = find_critical_times(model, end)
                found += [jumps, subdivided(times, 0.0, end, 32), np.linspace(0.0, end, 1000)]
        return np.unique(np.concatenate(found))

    def _rate_function(self, place: int, alive: Array) -> Function:
        """The rates of all kinds in one model, while only these populations are `alive`."""
        if (key := (place, alive.tobytes())) not in self._functions:
            model = self._models[place]
            model = model if alive.all() else derive(model.scenario, finite=True, present=alive)
            kinds = self._reactions_by_kind(model)
            rates = [add(*(_rate(model, one) for one in kinds.get(x, ()))) for x in self._keys]
            code = Code([*model.densities, INVERSE_SCALE], substitute(rates, {}))
            self._functions[key] = Function(code, model.values)
        return self._functions[key]

    def _reactions_by_kind(self, model: Model) -> dict[Hashable, list[Reaction]]:
        """Group the reactions that an observer of the agents cannot tell apart.

        A user's events with constant rates are one kind if they have the same name, first agent and
        effect. Every other reaction is a kind of its own.
        """
        kinds: dict[Hashable, list[Reaction]] = {}
        for one in model.reactions:
            if one.label not in model.idle:
                alike = one.event and one.label not in self._varying
                key = (one.name, one.fast, one.changes, one.left[:1] if alike else one.label)
                kinds.setdefault(key, []).append(one)
        return kinds


def _rate(model: Model, reaction: Reaction) -> Expr:
    return model.flow(reaction) / (EPSILON if reaction.fast else 1)


event_rates = JumpRates
