"""A life cycle as arrays for the `counts` engine, with its formulas as a list of instructions.

One compiled interpreter runs them, so a new life cycle compiles nothing.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from scenario import Array, Counts, Leslie
from scenario.formulas import tree
from scenario.formulas.tree import Apply, Density, Earning, Formula, Number, Time
from scenario.yearly import Flow, LifeCycle, by_source

OPERATIONS = (
    *("+", "-", "*", "/", "^", "negative", "exp", "log", "log10", "log2", "sqrt", "sin", "cos"),
    *("tanh", "abs", "min", "max", "<", "<=", ">", ">=", "==", "!=", "if"),
)
"""An instruction is (the index of its operation, the register for its result, three arguments)."""


class Part(NamedTuple):
    """A round, or the year's end. `groups` rows are (variable, first flow, the next group's first).

    `flows` rows are (the other variable, the register of the rate).
    """

    instructions: Counts
    groups: Counts
    flows: Counts


class Program(NamedTuple):
    """The registers start with the counts, and then the time.

    `births` are grouped by target. `games` rows are (first tactic, tactics, first register of the
    fitness). The moves happen `rounds` times, and constant ones once, as a power of their matrix.
    """

    registers: Array
    moves: Part
    transitions: Part
    births: Part
    games: Counts
    rounds: int
    rounds_of_moves: int

    @property
    def draws(self) -> int:
        """The most binomial and Poisson draws in a year, whatever the scale."""
        games = int((self.games[:, 1] ** 2 - 1).sum()) * self.rounds
        fast = games + len(self.moves.flows) * self.rounds_of_moves
        return fast + len(self.transitions.flows) + len(self.births.groups)


def program_of(scenario: Leslie, cycle: LifeCycle) -> Program:
    writer, moves = _Writer(scenario, cycle), cycle.moves
    at_once = all(map(tree.is_constant, cycle.round_formulas)) and scenario.rounds > 1
    if at_once:
        moves = _repeated(moves, len(scenario.variables), scenario.rounds)
    games = [
        (game.tactics.start, len(game.tactics), writer.in_a_row([*sum(game.fitness, ())]))
        for game in cycle.games
    ]
    fast = writer.part(by_source(moves))
    by_target: dict[int, list[Flow]] = {}
    for flow in cycle.births:
        by_target.setdefault(flow.target, []).append(flow)
    slow, births = writer.part(by_source(cycle.transitions)), writer.part(by_target, births=True)
    rounds = scenario.rounds if games or not at_once else 1
    parts = fast, slow, births, _table(games, 3)
    return Program(np.array(writer.registers), *parts, rounds, 1 if at_once else rounds)


def _repeated(moves: Sequence[Flow], size: int, rounds: int) -> tuple[Flow, ...]:
    """Agents move independently, so k rounds are one draw by the k-th power of the chances."""
    chances = np.zeros((size, size))
    for move in moves:
        chances[move.source, move.target] += max(tree.constant_value(move.rate), 0.0)
    chances = np.linalg.matrix_power(chances + np.diag((1 - chances.sum(axis=1)).clip(0)), rounds)
    chances /= chances.sum(axis=1, keepdims=True)
    pairs = np.argwhere(chances * (1 - np.eye(size))).tolist()
    return tuple(Flow(x, y, Number(float(chances[x, y])), "fast") for x, y in pairs)


def _table(rows: Sequence[Sequence[int]], width: int) -> Counts:
    return np.array(rows, dtype=np.int64).reshape(-1, width)


class _Writer:
    """Within one part, each distinct operation is worked out once."""

    def __init__(self, scenario: Leslie, cycle: LifeCycle) -> None:
        self._cycle, self._time, self._scale = cycle, len(scenario.variables), scenario.scale
        self.registers = [0.0] * (self._time + 1)
        self._numbers: dict[float, int] = {}
        self._results: dict[tuple[int, ...], int] = {}

    def part(self, groups: dict[int, list[Flow]], *, births: bool = False) -> Part:
        """It takes the instructions that have been written since the last one."""
        flows = [
            (flow.source if births else flow.target, self._write(flow.rate, flow.source))
            for own in groups.values()
            for flow in own
        ]
        ends = list(accumulate(map(len, groups.values()), initial=0))
        instructions = [(key[0], result, *key[1:4]) for key, result in self._results.items()]
        self._results = {}
        rows = list(zip(groups, ends, ends[1:], strict=False))
        return Part(_table(instructions, 5), _table(rows, 3), _table(flows, 2))

    def in_a_row(self, formulas: Sequence[Formula]) -> int:
        """The first of some adjacent registers, which get these values."""
        sources, zero = [self._write(formula, -1) for formula in formulas], self._number(0.0)
        first = len(self.registers)
        for formula, source in zip(formulas, sources, strict=True):
            if not tree.is_constant(formula):
                self._results[0, source, zero, zero, len(self.registers)] = len(self.registers)
            self.registers.append(self.registers[source])
        return first

    def _write(self, formula: Formula, own: int) -> int:
        if tree.is_constant(formula):
            return self._number(tree.constant_value(formula))
        if isinstance(formula, Time):
            return self._time
        if isinstance(formula, Density):
            return self._apply("/", self._sum(formula.variables), self._number(self._scale))
        if isinstance(formula, Earning):
            game = next(game for game in self._cycle.games if own in game.tactics)
            row = (game.gains if formula.name == "gained" else game.costs)[own - game.tactics.start]
            one = self._number(1.0)
            others = [self._apply("-", x, one) if x == own else x for x in game.tactics]
            earned = (
                self._apply("*", self._write(x, -1), n) for x, n in zip(row, others, strict=True)
            )
            return self._apply(
                "/", self._sum(list(earned)), self._apply("max", self._sum(others), one)
            )
        assert isinstance(formula, Apply)
        return self._apply(formula.operation, *(self._write(x, own) for x in formula.arguments))

    def _sum(self, registers: Sequence[int]) -> int:
        return reduce(lambda one, other: self._apply("+", one, other), registers)

    def _number(self, value: float) -> int:
        if value not in self._numbers:
            self._numbers[value] = len(self.registers)
            self.registers.append(value)
        return self._numbers[value]

    def _apply(self, operation: str, *arguments: int) -> int:
        key = OPERATIONS.index(operation), *(*arguments, 0, 0)[:3]
        if key not in self._results:
            self._results[key] = len(self.registers)
            self.registers.append(0.0)
        return self._results[key]
