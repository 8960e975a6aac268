"""What the Mesa models share: a scenario, populations, a clock and a DataCollector."""

import math
import numbers
from bisect import insort
from collections.abc import Callable
from operator import getitem, itemgetter
from typing import Any, ClassVar

import numpy as np

from abm import limits
from abm.base.individual import Individual
from abm.base.mesa_versions import DataCollector, Model
from abm.base.outcomes import Outcome, outcome_of
from abm.base.population import Crowd, Population
from scenario import Counts, InputError, Pulse, Scenario, Source, read_scenario
from scenario.errors import brief
from scenario.schedule import Cursor


class ScenarioModel(Model):
    """Mesa agents that follow a scenario's rules. One step is one output time.

    Mesa owns the names `scenario` and `time`; ours are `parameters` and `clock`.
    """

    agent_class: ClassVar[type[Individual]]
    scenario_class: ClassVar[type[Scenario]]
    fixed_keys: ClassVar[tuple[str, ...]] = ("scale",)
    """What `retune` cannot change, besides the populations and their states."""

    def __init__(self, scenario: Source, *, rng: int | None = None, **changes: Any) -> None:
        if "seed" in changes:
            raise InputError("seed: a Mesa model takes its seed as `rng`, as in rng=1.")
        self.parameters: Any = self._read(scenario, changes)
        if changes or not isinstance(scenario, Scenario):  # a run has warned for its replicates
            self.parameters.warn_of_rounding()
        limits.MESA.check_agents(self.parameters.initial_counts.sum(), 0.0)
        super().__init__(rng=_plain_seed(rng))
        self.clock = 0.0
        self.events = 0
        self._calls: list[tuple[float, Callable[[], object]]] = []
        self.state_names = self.parameters.state_names
        self.census = [0] * len(self.parameters.variables)
        self.community = Crowd(self.random)
        self.populations = [
            Population(self.random, self.parameters, index)
            for index in range(len(self.parameters.population_names))
        ]
        self.apply_parameters()
        self.populate()
        self._cursor = Cursor(self.parameters.schedule)
        if self._cursor.time == 0:
            self._pulse()
        self.datacollector = DataCollector(self._reporters())
        self.datacollector.collect(self)

    def apply_parameters(self) -> None:
        """Work out from `parameters` the rates and tables that the agents use."""
        raise NotImplementedError

    def _event_before(self, until: float) -> bool:
        """Let one thing happen, if it comes before `until`. True if it did."""
        raise NotImplementedError

    def _run_to(self, until: float) -> None:
        raise NotImplementedError

    def populate(self) -> None:
        """Create the first agents."""
        counts = self.parameters.initial_counts
        for population in self.populations:
            for state, count in enumerate(counts[population.variables].tolist()):
                for _ in range(count):
                    self.agent_class(self, population, state)

    def step(self) -> None:
        """Go on to the next output time, and collect. Past `duration` the spacing stays."""
        self.advance(
            self._output_time(math.floor(self.clock / self.parameters.times[1] + 1e-9) + 1)
        )
        self.datacollector.collect(self)

    def advance(self, until: float) -> None:
        """Run to the model time `until`. The path is the same however it is cut into pieces."""
        until = self._time_to_come("until", until)
        self._make_calls(until)
        self._run_to(until)
        self._stop_at_duration()

    def next_event(self) -> None:
        """Let exactly one thing happen, which may be a pulse. If nothing can, nothing does."""
        pulse = self._cursor.time
        while not self._event_before(self._next_call()) and self._next_call() < math.inf:
            self._make_calls(self._next_call())
            if self.clock >= pulse:
                break
        self._make_calls(self.clock)
        self._stop_at_duration()

    def call_at(self, time: float, function: Callable[[], object]) -> None:
        """Call `function()` when `clock` reaches `time`, and before that time's counts are taken.

        Calls for the same time are made in the order in which they were asked for.
        """
        if not callable(function):
            raise InputError(f"function: {brief(function)} cannot be called. Give a function.")
        time = self._time_to_come("time", time)
        output_time = self._output_time(round(time / self.parameters.times[1]))
        if math.isclose(time, output_time, rel_tol=1e-14):  # they differ only by rounding
            time = max(min(time, output_time), self.clock)
        insort(self._calls, (time, function), key=itemgetter(0))

    def counts(self) -> Counts:
        """How many agents there are now, for each of the scenario's `variables`."""
        return np.array(self.census, dtype=np.int64)

    def retune(self, scenario: Source) -> None:
        """Keep the agents, and follow another scenario's rates and pulses from now on."""
        old, new = self.parameters, self._read(scenario, {})
        if new.variables != old.variables:
            raise InputError("a running model keeps its populations and states. Start a new one.")
        for key in self.fixed_keys:
            if getattr(new, key) != getattr(old, key):
                raise InputError(f"{key}: it cannot change in a running model. Start a new one.")
        self.parameters, self._cursor = new, Cursor(new.schedule, after=self.clock)
        self.apply_parameters()
        self._stop_at_duration()

    def immigrate(self, population: Population, state: int) -> Individual:
        """Let one agent in from outside."""
        return self.agent_class(self, population, state)

    def admit(self, agent: Individual) -> None:
        """Count a new agent in. `Individual` calls this."""
        limits.MESA.check_agents(len(self.community.members) + 1, self.clock)
        self.community.add(agent)
        agent.population.add(agent)
        self.census[agent.variable] += 1

    def dismiss(self, agent: Individual) -> None:
        """Count a removed agent out. `Individual` calls this."""
        self.community.remove(agent)
        agent.population.remove(agent)
        self.census[agent.variable] -= 1
        agent.population.last_loss = self.clock

    def _time_to_come(self, name: str, time: Any) -> float:
        if not (isinstance(time, numbers.Real) and self.clock <= float(time) < math.inf):
            raise InputError(
                f"{name}: {brief(time)} will not do. Give a time from {self.clock:g}, "
                "which the clock has reached."
            )
        return float(time)

    def _output_time(self, index: int) -> float:
        times = self.parameters.times
        return float(times[index] if index < len(times) else index * times[1])

    def _next_call(self) -> float:
        return min(self._calls[0][0] if self._calls else math.inf, self._cursor.time)

    def _make_calls(self, until: float) -> None:
        while (time := self._next_call()) <= until:
            if time > self.clock:
                self._run_to(time)
            elif self._cursor.time == time:
                self._pulse()
            else:
                self._calls.pop(0)[1]()

    def _pulse(self) -> None:
        """Apply the pulses that are due. `parameters` then has the values that they set."""
        before = self._cursor.setting
        for pulse in self._cursor.take():
            self._strike(pulse)
        if self._cursor.setting is not before:
            self.parameters = self._cursor.setting.whole
            self.apply_parameters()

    def _strike(self, pulse: Pulse) -> None:
        outcomes = {
            variable: outcome_of(pulse.name, (variable,), after, self.populations)
            for variable, after in pulse.fates
        }
        exposed = [agent for agent in self.community.members if agent.variable in outcomes]
        hits = [(x, outcomes[x.variable]) for x in exposed if self.random.random() < pulse.chance]
        for agent, outcome in hits:
            if agent.alive:
                self._apply_pulse_to(agent, outcome)
        arrivals = round(pulse.amount * self.parameters.scale)
        limits.MESA.check_agents(len(self.community) + arrivals * len(pulse.added), self.clock)
        newcomers = outcome_of(pulse.name, (), pulse.added, self.populations).births
        for _, population, state in newcomers * arrivals:
            self.immigrate(population, state)

    def _apply_pulse_to(self, agent: Any, outcome: Outcome) -> None:
        """Apply a pulse to one agent. One that changes population is replaced by a new agent."""
        for _, population, state in outcome.births:
            self._descendant(agent, population, state)
        (fate,) = outcome.fates
        if fate is not None and fate.population is agent.population:
            agent.state = fate.state
            return
        if fate is not None:
            self._descendant(agent, *fate)
        agent.die()

    def _descendant(self, agent: Any, population: Population, state: int) -> Any:
        if population is agent.population:
            return agent.give_birth(state)
        return type(agent)(self, population, state)

    def _stop_at_duration(self) -> None:
        """Stop `running` at the duration. A model that its user has stopped stays stopped."""
        if self.clock >= self.parameters.times[-1]:
            self.running = False

    def _read(self, source: Source, changes: dict[str, Any]) -> Scenario:
        scenario = read_scenario(source, set=changes)
        if not isinstance(scenario, self.scenario_class):
            raise InputError(
                f"{type(self).__name__} cannot run a `{scenario.kind}` scenario. "
                f"Use {type(scenario).__name__}Model."
            )
        return scenario

    def _reporters(self) -> dict[str, Any]:
        reporters: dict[str, Any] = {"time": "clock"}
        for variable, (population, state) in enumerate(self.parameters.variables):
            # Mesa 3.4 cannot call a partial, and a lambda could not be pickled.
            reporters[f"{population}.{state}"] = [getitem, [self.census, variable]]
        return reporters


def _plain_seed(rng: Any) -> int | None:
    """The seed as a plain int, the only type that all versions of Mesa treat alike."""
    if isinstance(rng, np.random.SeedSequence | np.random.Generator | np.random.BitGenerator):
        return int.from_bytes(np.random.default_rng(rng).bytes(16), "little")
    if rng is None:
        return None
    if isinstance(rng, bool) or not isinstance(rng, int | np.integer) or rng < 0:
        raise InputError(f"rng: {brief(rng)} is not a seed. Give a whole number from 0.")
    return int(rng)
