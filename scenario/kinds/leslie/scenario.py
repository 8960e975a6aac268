"""The scenario: stages with states of their own, and what becomes of them in a year."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PlainValidator

from scenario import limits
from scenario.base import check_at_most
from scenario.errors import BadKey
from scenario.formulas.periods import common_period, periods
from scenario.formulas.tree import Formula, constant_value, is_constant
from scenario.kinds.ecosystem import likely_mistakes
from scenario.kinds.ecosystem.names import Names
from scenario.kinds.ecosystem.tables import Initial, initial, parameters
from scenario.kinds.ecosystem.user_model import UserModel
from scenario.kinds.leslie import tables
from scenario.kinds.leslie.environments import environments
from scenario.kinds.leslie.flows import life_cycle
from scenario.kinds.leslie.matrix_files import with_each_matrix, with_files_read
from scenario.parsing import keys, values
from scenario.parsing.values import Array, Counts, Written, choice, whole
from scenario.yearly import Environments, LifeCycle, YearlyScenario, by_source

_Parameters = Annotated[dict[str, Written], PlainValidator(parameters)]
_Initial = Annotated[Initial, PlainValidator(initial)]
_Projection = Annotated[tables.Projection, PlainValidator(tables.projection)]

_SET_BY_ENVIRONMENTS = {"parameters", "game", "fast", "slow", "factors", *tables.MATRIX_KEYS}


class _ResolvedModel(NamedTuple):
    """What the keys mean, with every name and formula resolved."""

    cycles: tuple[LifeCycle, ...]
    environments: Environments
    initial: tuple[float, ...]
    names: list[Names]


class Leslie(UserModel, YearlyScenario):
    """A user's own life cycle. Its populations are ages or stages."""

    population_word: ClassVar[str] = "stage"

    kind: Annotated[str, choice("leslie")] = "leslie"
    rounds: Annotated[int, PlainValidator(whole(1, limits.ROUNDS))] = Field(
        1, description="k: fast rounds in a year"
    )
    duration: Annotated[int, PlainValidator(whole(1, limits.SAMPLES))] = Field(
        description="years; one output a year"
    )
    parameters: _Parameters = Field(
        {}, description="numbers, or formulas in other parameters, the densities and t"
    )
    initial: _Initial = Field(description="the stages, their states, and the densities in year 0")
    matrix: _Projection | None = Field(None, description="from the column's stage to the row's")
    newborn: values.Names | None = Field(None, description="the rows of `matrix` with offspring")
    transitions: _Projection | None = Field(None, description="U: chances, from column to row")
    fecundities: _Projection | None = Field(None, description="F: offspring, from column to row")
    factors: Annotated[dict[str, float], PlainValidator(tables.factors)] | None = Field(
        None, description="each sort of event is so many times as frequent"
    )
    sequence: Annotated[tuple[str, ...], PlainValidator(tables.sequence)] | None = Field(
        None, description="the environments of year after year, in place of their chances"
    )
    game: Annotated[tuple[tables.StageGameTable, ...], keys.tables("game")] = Field(
        (), description="played in each round within a stage, whose states are the tactics"
    )
    fast: Annotated[tuple[tables.MoveTable, ...], keys.tables("fast")] = Field(
        (), description="in a round, an agent makes at most one of its moves"
    )
    slow: Annotated[tuple[tables.StepTable, ...], keys.tables("slow")] = Field(
        (), description="at the year's end an agent breeds, then makes one transition or dies"
    )
    environment: Annotated[tuple[tables.EnvironmentTable, ...], keys.tables("environment")] = Field(
        (), description="each year has one, which sets values for all agents alike"
    )

    @classmethod
    def build(cls, data: Mapping[str, Any]) -> Self:
        """As for any scenario. Without [initial], it starts at the stable stage distribution."""
        given, stages = with_files_read(keys.spell_out(cls, data))
        if "initial" in given or not (matrices := _matrices(given)):
            return super().build(given)
        size = len(matrices[0][1])
        stages = stages or [f"stage{number}" for number in range(1, size + 1)]
        states = next((x for x in map(given.get, tables.MATRIX_KEYS) if isinstance(x, dict)), {})

        def starting(shares: Sequence[float]) -> dict[str, Any]:
            split = ({state: x / len(states) for state in states} or x for x in shares)
            return {**given, "initial": dict(zip(stages, split, strict=True))}

        even = super().build(starting([1 / len(stages)] * len(stages)))
        return super().build(starting(even._stable_stages()))

    @classmethod
    def in_folder(cls, data: Mapping[str, Any], folder: Path) -> dict[str, Any]:
        return with_each_matrix(
            data, lambda _, x: folder / Path(x.strip()).expanduser() if isinstance(x, str) else x
        )

    def _stable_stages(self) -> list[float]:
        """The stable stage distribution of the matrix averaged over environments and states."""
        stage, matrix = self.membership.argmax(axis=0), np.zeros((len(self.spans),) * 2)
        for share, cycle in zip(self.environments.shares, self.cycles, strict=True):
            for source, target, rate, key in cycle.births + cycle.transitions:
                if not is_constant(rate):
                    raise BadKey("initial", f"it is missing, and {key} is not constant. Add it.")
                weight = share / len(self.spans[stage[source]])
                matrix[stage[target], stage[source]] += weight * constant_value(rate)
        matrix += np.eye(len(matrix)) * (abs(np.linalg.eigvals(matrix)).max() or 1.0)
        for _ in range(50):  # with that diagonal, the powers of a periodic matrix settle too
            matrix = matrix @ matrix
            matrix /= matrix.sum()
        return [float(f"{share:.12g}") * (share > 1e-13) for share in matrix.sum(axis=1).tolist()]

    def _check(self) -> None:
        check_at_most("initial", self.variables, limits.STAGES_BY_STATE, "states in all stages")
        check_at_most("slow", self.fast + self.slow, limits.EVENTS, "events")
        super()._check()

    def _given(self) -> dict[str, Any]:
        return {key: value for key, value in super()._given().items() if value != []}

    @property
    def cycles(self) -> tuple[LifeCycle, ...]:
        return self._resolved_model.cycles

    @property
    def environments(self) -> Environments:
        return self._resolved_model.environments

    @property
    def initial_densities(self) -> Array:
        return np.array(self._resolved_model.initial)

    @property
    def has_random_environments(self) -> bool:
        return any(each.environments.are_random for each in self.in_force)

    @property
    def players(self) -> Sequence[int]:
        return [game.population for game in self.cycles[0].games]

    @property
    def formulas(self) -> list[Formula]:
        return [formula for cycle in self.cycles for formula in cycle.formulas]

    @property
    def likely_mistakes(self) -> list[str]:
        return list(
            dict.fromkeys(
                x for y in self._resolved_model.names for x in likely_mistakes.in_formulas(y)
            )
        )

    @cached_property
    def period(self) -> float | None:
        """The period of the forcing in whole years, which includes that of the environments."""
        intervals = {timing.every for timing in self.schedule.timings}
        found = periods(x for each in self.schedule.scenarios() for x in each.formulas)
        if found is None or 0 in intervals or self.has_random_environments:
            return None
        if not (found or intervals):
            return None
        return common_period({1, *found, *intervals, len(self.environments.order)})

    def environments_from(self, uniforms: Array) -> Counts:
        """The environment in each (replicate, year), drawn with these uniform random numbers."""
        drawn, last = np.zeros(uniforms.shape, dtype=np.int64), None
        for start, stop, _, each in self.stages:
            if start < stop:
                own = slice(int(start), int(stop))
                drawn[:, own] = each.environments.from_uniforms(uniforms[:, own], own.start, last)
                last = drawn[:, own.stop - 1]
        return drawn

    def in_one_sequence(self) -> Self:
        """The scenario with one fixed draw of its random environments as its `sequence`.

        Of 50 seeded draws, it is the one whose frequencies are nearest to those of the long run.
        """
        if not self.has_random_environments:
            return self
        drawn = self.environments_from(np.random.default_rng(0).random((50, self.duration)))
        names, shares = self.environments.names, self.environments.shares
        seen = (drawn[..., None] == np.arange(len(names))).mean(axis=1)
        distance = abs(seen - shares).sum(axis=1) + 2 * ((seen == 0) & (shares > 0)).sum(axis=1)
        return self.replace(sequence=[names[index] for index in drawn[distance.argmin()]])

    def _losable(self) -> NDArray[np.bool_]:
        """The tactics that are only ever copied or kept."""
        losable = np.zeros(len(self.variables), dtype=bool)
        for population in self.players:
            losable[self.spans[population]] = True
        for cycle in self.cycles:
            for flow in cycle.births + cycle.transitions:
                losable[flow.target] &= flow.target == flow.source
        return losable

    def faster_rates(self, factor: float) -> dict[str, dict[str, Any]]:
        own = [flows for x in self.cycles for flows in by_source(x.transitions).values()]
        stays = ({flow.source == flow.target for flow in flows} for flows in own)
        happen = {
            "births": any(cycle.births for cycle in self.cycles),
            "deaths": bool(own),
            "transitions": {True, False} in stays,
            "moves": bool(self.fast),
        }
        factors = self.factors or dict.fromkeys(tables.SORTS, 1.0)
        return {
            sort: {"factors": factors | {sort: factors[sort] * factor}}
            for sort in tables.SORTS
            if happen[sort]
        }

    @cached_property
    def _resolved_model(self) -> _ResolvedModel:
        own = Names(self, self.parameters)
        order, start = environments(self.environment, self.sequence, own), tuple(self._initial(own))
        self._note_pulses(own)
        cycles, all_names = [], [own]
        for number, table in enumerate(self.environment or [None], start=1):
            changes = table.set if table else None
            try:
                scenario = self._in_environment(changes) if changes else self
                scenario._check_slow_part()
                all_names.append(Names(self, scenario.parameters))
                cycles.append(life_cycle(scenario, all_names[-1]))
            except BadKey as error:
                if not changes:
                    raise
                raise BadKey(f"environment[{number}].set", str(error)) from None
        own.check_all_used(*all_names)
        return _ResolvedModel(tuple(cycles), order, start, all_names)

    def _in_environment(self, changes: Mapping[str, Any]) -> Self:
        """The scenario with an environment's values set. Only its single keys are checked."""
        data = {key: value for key, value in self._given().items() if key != "environment"}
        data, changed = keys.apply(type(self), data, changes)
        for key in changed - _SET_BY_ENVIRONMENTS:
            raise BadKey(key, "an environment cannot set it. Set parameters, matrices or events.")
        scenario = self.with_checked_keys(data)
        if scenario.has_fast_part != self.has_fast_part or (
            [x.population for x in scenario.game] != [x.population for x in self.game]
        ):
            raise BadKey("game", "the same stages play and move in every environment.")
        return scenario

    def _check_slow_part(self) -> None:
        given = [key for key in (*tables.MATRIX_KEYS, "slow") if getattr(self, key)]
        if not given:
            raise BadKey("matrix", "it is missing, so all would die. Give it, or some [[slow]].")
        if "matrix" in given and (other := set(given) & {"transitions", "fecundities"}):
            raise BadKey(min(other), "`matrix` holds them already. Give one form or the other.")
        if self.newborn and "matrix" not in given:
            raise BadKey("newborn", "it names rows of `matrix`, and there is none. Remove it.")


def _matrices(data: Mapping[str, Any]) -> list[tuple[str, Any]]:
    found: list[tuple[str, Any]] = []
    with_each_matrix(data, lambda key, x: found.append((key, x)))
    return [(key, rows) for key, rows in found if values.is_list(rows) and len(rows)]
