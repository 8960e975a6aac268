"""What every kind of scenario has: populations, states, a scale and output times."""

import json
import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence, Sized
from functools import cached_property
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field, PlainValidator, ValidationError

from scenario import event_syntax, limits
from scenario.errors import BadKey, warn
from scenario.formulas.periods import common_period, periods
from scenario.formulas.tree import Formula, Time, nodes
from scenario.imitation import Rule
from scenario.parsing import keys, values
from scenario.parsing.values import Array, Counts, Names, Table, Written, whole
from scenario.pulses import PulseTable
from scenario.schedule import Schedule, Stage

_COMMA_HINT = "Decimals take a point, since a comma starts a new entry."


class Scenario(keys.Keyed):
    """What is simulated. `read_scenario` makes one, and its keys are its attributes.

    It cannot be changed. `replace` gives a checked copy.

    Example:
        >>> scenario = hawkdove.read_scenario("auger-coexistence").replace(C12=2)
        >>> scenario.variables[0], scenario.to_dict()["cost"][0]
        (('1', 'hawk'), [4.0, 2.0])
    """

    symbols: ClassVar[Mapping[str, str]] = {"Ω": "scale", "omega": "scale"}
    population_word: ClassVar[str] = "population"
    time_word: ClassVar[str] = "time"
    is_yearly: ClassVar[bool] = False
    """Whether time moves in whole years, and not continuously."""
    speed_key: ClassVar[str]
    """The key that says how fast the fast part runs. Without one it may be left out, and is 1."""

    kind: str
    populations: Names | None = Field(None, description="the populations' names")
    scale: Annotated[int, PlainValidator(whole(1, limits.SCALE))] = Field(
        2000, description="Ω: individuals per unit of density"
    )
    pulse: Annotated[tuple[PulseTable, ...], keys.tables("pulse")] | None = Field(
        None, description="at given times, it removes, moves or adds agents, or sets values"
    )

    @classmethod
    def build(cls, data: Mapping[str, Any]) -> Self:
        """A checked scenario from keys and values as a file gives them."""
        spelled = keys.spell_out(cls, data)
        for key, reason in cls.unused(spelled).items():
            if key in spelled:
                raise BadKey(key, f"{reason}, so it would be ignored. Remove it.")
        scenario = cls.with_checked_keys(spelled)
        if scenario.has_fast_part and cls.speed_key not in spelled:
            meaning = cls.model_fields[cls.speed_key].description
            raise BadKey(cls.speed_key, f"it is missing. Add it ({meaning}).")
        scenario._check()
        if scenario.pulse:
            scenario._check_pulses()
        return scenario

    @classmethod
    def with_checked_keys(cls, data: Mapping[str, Any]) -> Self:
        """A scenario whose values are each valid. Whether they fit together is left to `build`."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise _first_fault(cls, error) from None

    @classmethod
    def in_folder(cls, data: Mapping[str, Any], folder: Path) -> dict[str, Any]:
        """A file's values, in which the names of other files start from its folder."""
        return dict(data)

    @classmethod
    def unused(cls, data: Mapping[str, Any]) -> dict[str, str]:
        """The keys that play no part given the rest of `data`, each with the reason."""
        return {}

    def _check(self) -> None:
        """Refuse keys that are each valid but do not fit together."""
        if self.initial_densities.max() * self.scale > limits.AGENTS:
            raise BadKey("scale", "this starts with over 1e15 individuals. Lower it.")

    def _check_pulses(self) -> None:
        check_at_most("pulse", self.pulse or (), limits.PULSE_TABLES, "tables")
        _ = self.stages
        self.schedule.check_late_pulses()

    def replace(self, changes: Mapping[str, Any] | None = None, /, **more: Any) -> Self:
        """A copy with other values. Keys may be symbols (`G`, `C12`) or entries (`cost[1,2]`)."""
        cls = type(self)
        keys.check_changes(changes)
        data, changed = keys.apply(cls, self._given(), {**(changes or {}), **more})
        return self.rebuilt(data, changed)

    def rebuilt(self, data: Mapping[str, Any], changed: set[str]) -> Self:
        """A scenario from changed values, less those that the `changed` keys have made unused."""
        stale = self.unused(data).keys() - changed
        return self.build({key: value for key, value in data.items() if key not in stale})

    def without_pulses(self, data: Mapping[str, Any], changed: set[str]) -> Self:
        """`rebuilt`, for the scenario in force between two pulses."""
        return self.rebuilt({key: data[key] for key in data if key != "pulse"}, changed)

    def number(self, key: str, written: Written, data: Mapping[str, Any]) -> float:
        """A pulse's number, where `data` has the values in force."""
        return values.checked(key, values.quantity, written)

    def _given(self) -> dict[str, Any]:
        """The values in use, as plain lists and tables, under the keys of a file."""
        data = {key: _unfrozen(getattr(self, key)) for key in type(self).model_fields}
        data = {key: value for key, value in data.items() if value is not None}
        data = {key: value for key, value in data.items() if key != "pulse" or value}
        unused = self.unused(data).keys() | ({self.speed_key} - self.model_fields_set)
        return {key: value for key, value in data.items() if key not in unused}

    def to_dict(self) -> dict[str, Any]:
        """The resolved scenario, fit for JSON or TOML. Reading it gives an equal scenario."""
        return json.loads(self._json)

    @cached_property
    def _json(self) -> str:
        return json.dumps(self._given(), default=str)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self._json == other._json

    def __hash__(self) -> int:
        return hash(self._json)

    def __repr__(self) -> str:
        values = ", ".join(f"{key}={value!r}" for key, value in self.to_dict().items())
        return f"{type(self).__name__}({values})"

    @property
    def state_names(self) -> tuple[str, ...]:
        raise NotImplementedError

    @property
    def initial_densities(self) -> Array:
        """A density for each of `variables`."""
        raise NotImplementedError

    @property
    def times(self) -> Array:
        """The output times."""
        raise NotImplementedError

    @property
    def population_names(self) -> tuple[str, ...]:
        count = len(self.initial_densities) // len(self.state_names)
        return self.populations or tuple(str(index + 1) for index in range(count))

    @property
    def population_states(self) -> tuple[tuple[str, ...], ...]:
        """Each population's own states. In most kinds all have the same."""
        return (self.state_names,) * len(self.population_names)

    @property
    def shape(self) -> tuple[int, int]:
        """The number of populations, and the most states that one has."""
        return len(self.population_names), max(map(len, self.population_states))

    @cached_property
    def variables(self) -> tuple[tuple[str, str], ...]:
        """Each (population, state), in the order of the last axis of every array of results."""
        populations = zip(self.population_names, self.population_states, strict=True)
        return tuple((name, state) for name, states in populations for state in states)

    @cached_property
    def variable_names(self) -> tuple[str, ...]:
        """`prey.open` for each variable, or just `prey` where that is its population's only one."""
        sizes = dict(zip(self.population_names, map(len, self.spans), strict=True))
        return tuple(p if sizes[p] == 1 else f"{p}.{s}" for p, s in self.variables)

    @cached_property
    def spans(self) -> tuple[range, ...]:
        """Where each population lies among the `variables`."""
        ends = accumulate(map(len, self.population_states), initial=0)
        return tuple(range(first, stop) for first, stop in pairwise(ends))

    @cached_property
    def groups(self) -> event_syntax.Groups:
        """The variables that each name in a pulse stands for. A state alone is everyone in it."""
        groups = {
            name: [index for index, (_, state) in enumerate(self.variables) if state == name]
            for name in self.state_names
        }
        groups |= {f"{p}.{s}": [index] for index, (p, s) in enumerate(self.variables)}
        return groups | dict(zip(self.population_names, map(list, self.spans), strict=True))

    @property
    def membership(self) -> Array:
        """A row of zeros and ones for each population, which marks its `variables`."""
        return np.repeat(np.eye(len(self.spans)), [len(span) for span in self.spans], axis=1)

    @property
    def initial_counts(self) -> Counts:
        return np.rint(self.scale * self.initial_densities).astype(np.int64)

    @property
    def likely_mistakes(self) -> list[str]:
        """What is valid but was probably meant otherwise, each after its key."""
        return []

    def warn_of_rounding(self) -> None:
        """Warn if an initial density rounds to no agents, since the equations keep it."""
        for pulse in dict.fromkeys(pulse for stage in self.stages for pulse in stage.pulses):
            if pulse.amount and not round(pulse.amount * self.scale):
                what = f"the amount {pulse.amount:g} of '{pulse.name}'"
                warn(f"pulse: {rounds_to_nobody(what, pulse.amount, self.scale)}")
        densities = self.initial_densities
        if (lost := np.flatnonzero((densities > 0) & (self.initial_counts == 0))).size:
            named = ", ".join(f"{self.variable_names[v]} = {densities[v]:g}" for v in lost[:5])
            more = f" and {len(lost) - 5} more" * (len(lost) > 5)
            warn(f"initial: {rounds_to_nobody(named + more, densities[lost].min(), self.scale)}")

    @property
    def parameter_names(self) -> tuple[str, ...]:
        """The parameters that the user has defined, in a kind that has [parameters]."""
        return ()

    @property
    def formulas(self) -> list[Formula]:
        """Every rate and payoff that may be a formula."""
        return []

    @cached_property
    def depends_on_time(self) -> bool:
        """Whether a rate or a payoff follows `t`, before any pulse has set one."""
        return any(isinstance(node, Time) for formula in self.formulas for node in nodes(formula))

    @property
    def is_forced(self) -> bool:
        """Whether it has pulses, or depends on time. Such a scenario has no equilibria."""
        return bool(self.pulse) or self.depends_on_time

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule(self, self._given() if self.pulse else {})

    @cached_property
    def stages(self) -> tuple[Stage, ...]:
        """The duration, cut at each pulse. The last stage has no length if a pulse ends the run."""
        return self.stages_until(float(self.times[-1]))

    def stages_until(self, end: float) -> tuple[Stage, ...]:
        return self.schedule.stages(end) if self.pulse else (Stage(0.0, end, (), self),)

    def in_force_at(self, time: float) -> Self:
        """The scenario of the stage that a time belongs to."""
        return self.stages[bisect_right(self.stages, time, key=lambda x: x.start) - 1].scenario

    @property
    def in_force(self) -> list[Self]:
        """The distinct scenarios that hold during the stages."""
        return list({id(stage.scenario): stage.scenario for stage in self.stages}.values())

    @cached_property
    def period(self) -> float | None:
        """The time after which the forcing repeats; None if there is none, or it does not.

        Where pulses start late or set values, it repeats from one period after the last first time.
        """
        intervals = {timing.every for timing in self.schedule.timings}
        found = periods(x for each in self.schedule.scenarios() for x in each.formulas)
        if found is None or 0 in intervals or not (found or intervals):
            return None
        return common_period(found | intervals)

    @property
    def filled(self) -> NDArray[np.bool_]:
        """For each variable, whether it starts with agents or a pulse may give it some."""
        return (self.initial_densities > 0) | self._filled_by_pulses

    @cached_property
    def losable(self) -> NDArray[np.bool_]:
        """For each variable, whether a living population that has lost it never gets it back."""
        losable = np.logical_and.reduce([scenario._losable() for scenario in self.in_force])
        return losable & ~self._filled_by_pulses

    @property
    def _filled_by_pulses(self) -> NDArray[np.bool_]:
        filled = np.zeros(len(self.variables), dtype=bool)
        for pulse in {pulse for stage in self.stages for pulse in stage.pulses}:
            filled[list(pulse.filled)] = True
        return filled

    def _losable(self) -> NDArray[np.bool_]:
        """`losable`, were there no pulses."""
        return np.zeros(len(self.variables), dtype=bool)

    @property
    def players(self) -> Sequence[int]:
        """The populations that play a game."""
        return range(len(self.spans))

    @property
    def rules(self) -> tuple[Rule, ...]:
        """The imitation rules in use. A user's own is code, which its name does not pin down."""
        return ()

    @property
    def has_fast_part(self) -> bool:
        """Whether anything happens on the fast time scale. If not, no text should speak of it."""
        raise NotImplementedError

    @property
    def environment_names(self) -> tuple[str, ...]:
        """The environments that set the values of each year. Most scenarios have none."""
        return ()

    @property
    def has_random_environments(self) -> bool:
        """Whether each replicate draws its own environments, so no one solution describes all."""
        return False

    def in_one_sequence(self) -> Self:
        """The scenario in which all replicates and the equations meet the same environments."""
        return self

    @property
    def well_mixed(self) -> bool:
        """Whether anybody may meet anybody."""
        return True

    @property
    def needs_individuals(self) -> str | None:
        """The setting, if any, under which agents in the same state differ from one another."""
        return None if self.well_mixed else "a `network`"

    @property
    def extinction_changes_the_game(self) -> bool:
        """Whether agents stop playing a population that died out, while the equations go on."""
        return False

    def faster_rates(self, factor: float) -> dict[str, dict[str, Any]]:
        """For each sort of event, the changes that make it `factor` times as frequent."""
        raise NotImplementedError

    def nearest_times(self, times: Array) -> Array:
        """The distinct times nearest to these at which the model has a state, in order."""
        return np.unique(times)

    def check_time(self, time: float) -> float:
        """`time`, checked to be one at which the model has a state."""
        return time

    @property
    def total_names(self) -> tuple[str, ...]:
        """The totals that the fast part conserves: the variables of the aggregated model."""
        return self.population_names

    @property
    def summing(self) -> Array:
        """A row of zeros and ones for each total: `densities @ summing.T` gives the totals."""
        return self.membership


def rounds_to_nobody(what: str, density: float, scale: int) -> str:
    needed = math.ceil(1 / density * (1 - 1e-13))
    fix = f"scale = {needed} or more" if needed <= limits.SCALE else "other units of density"
    return (
        f"{what} rounds to 0 agents at scale {scale:,}, though the equations keep it. "
        f"For one agent at least, use {fix}."
    )


def check_shape(key: str, rows: Table, shape: tuple[int, int], meaning: str) -> None:
    lengths = [len(row) for row in rows]
    if lengths != [shape[1]] * shape[0]:
        found = " and ".join(str(length) for length in dict.fromkeys(lengths))
        hint = f" {_COMMA_HINT}" if max(lengths) > shape[1] else ""
        raise BadKey(
            key,
            f"it has {len(rows)} row(s) of {found} number(s). "
            f"Give {shape[0]} row(s) of {shape[1]} ({meaning}).{hint}",
        )


def check_at_most(key: str, items: Sized, limit: int, what: str) -> None:
    if len(items) > limit:
        raise BadKey(key, f"{len(items):,} {what} are too many. Give at most {limit:,}.")


def _unfrozen(value: Any) -> Any:
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        value = {field.alias or key: getattr(value, key) for key, field in fields.items()}
    if isinstance(value, dict):
        return {key: _unfrozen(item) for key, item in value.items() if item is not None}
    if isinstance(value, tuple):
        return [_unfrozen(item) for item in value]
    return value


def _first_fault(cls: type[Scenario], error: ValidationError) -> BadKey:
    fault = error.errors()[0]
    top = str(fault["loc"][0])
    key = top + "".join(
        f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in fault["loc"][1:]
    )
    if fault["type"] == "missing":
        meaning = f" ({cls.model_fields[top].description})" if key == top else ""
        return BadKey(key, f"it is missing. Add it{meaning}.")
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, BadKey):
        return BadKey(f"{key}.{cause.key}", cause.problem)
    return BadKey(key, str(cause or fault["msg"]))
