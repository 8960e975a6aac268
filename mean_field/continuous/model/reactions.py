"""A complete model: reactions whose rates are expressions in the densities and parameters."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from mean_field.symbolic.expression import (
    ZERO,
    Expr,
    add,
    apply,
    multiply,
    named,
    parameter,
    variable,
)
from scenario import ContinuousScenario
from scenario.events import Event, Game, net_changes

INVERSE_SCALE = variable("1/scale")
"""The density of one agent."""


class Label(NamedTuple):
    """What a parameter, a named expression or a reaction stands for. Exports make names of it.

    `text` is the user's name for it, or the scenario's key. A number in a formula has the role
    "number", and its serial number as its `text`.
    """

    role: str
    variables: tuple[int, ...] = ()
    populations: tuple[int, ...] = ()
    text: str = ""


EPSILON = parameter(Label("epsilon"))
SMOOTHING = parameter(Label("number", text="smoothing"))


class Reaction(NamedTuple):
    """The agents on the `left` become those on the `right`, at `rate` times their densities.

    A `fast` one runs 1/ε times as often. A `reversible` one is the net effect of both directions,
    and may have a negative rate. `name` is the sort of event, such as "births". `event` is the
    user's event that it comes from, if any.
    """

    label: Label
    name: str
    fast: bool
    left: tuple[int, ...]
    right: tuple[int, ...]
    rate: Expr
    reversible: bool = False
    event: Event | None = None

    @property
    def changes(self) -> tuple[tuple[int, int], ...]:
        """Each variable that the reaction changes, with the net change in its number of agents."""
        return net_changes(self.left, self.right)


class Model:
    """The reactions of a scenario, and the values of their parameters.

    If `finite` is true, each reaction is one jump of the agents with its exact rate. No agent meets
    itself, so the rates contain `INVERSE_SCALE`. Otherwise they are the limit of many agents.

    A mean over more than `most_terms` terms is computed from a table instead of being written out.
    `present` marks the populations that have members; by default, those that start with some.
    """

    def __init__(
        self,
        scenario: ContinuousScenario,
        finite: bool,
        most_terms: int,
        present: tuple[bool, ...] | None,
    ) -> None:
        self.scenario, self.finite, self.most_terms = scenario, finite, most_terms
        self.present = present
        self.densities = [variable(index) for index in range(len(scenario.variables))]
        self.totals = [
            named(Label("total", populations=(index,)), add(*self.densities[x.start : x.stop]))
            for index, x in enumerate(scenario.spans)
        ]
        self.values: dict[Expr, Any] = {EPSILON: scenario.epsilon}
        self.reactions: list[Reaction] = []
        self.idle: set[Label] = set()
        """The reactions whose rate is 0 at these values, whatever the densities."""
        self.payoffs: list[tuple[Game, Expr]] = []
        """The payoffs that depend on the densities or the time, each with its game."""
        self.advantages: dict[int, Expr] = {}
        """By population: the first tactic's mean payoff less the second's, where the sign of
        that alone decides which one spreads."""
        self.couples_shares = False
        """Whether a population's shares act on the others, however rare it is."""

    @property
    def is_discontinuous(self) -> bool:
        """Whether an imitation rule is a step, or nearly. It is smoothed over the width
        `SMOOTHING`.
        """
        return SMOOTHING in self.values

    def parameter(self, label: Label, value: Any) -> Expr:
        """Record a parameter's value, and return its symbol."""
        symbol = parameter(label)
        self.values[symbol] = value if callable(value) else float(value)
        return symbol

    def others(self, density: Expr, variables: Sequence[int], own: int) -> Expr:
        """The `density` of these `variables`, less the agent itself if `own` is among them."""
        return density - INVERSE_SCALE if self.finite and own in variables else density

    def share(self, met: int, population: int, own: int = -1) -> Expr:
        """The chance that an agent in `own` draws one in `met` when it draws from `population`."""
        part = self.others(self.densities[met], (met,), own)
        whole = self.others(self.totals[population], self.scenario.spans[population], own)
        share = apply("share", part, whole)
        return share if self.finite else named(Label("share", (met,)), share)

    def flow(self, reaction: Reaction) -> Expr:
        """The reaction's rate times its agents' densities: events per unit of time and of scale.

        The flow of a fast reaction has yet to be divided by ε.
        """
        if reaction.label in self.idle:
            return ZERO
        agents = [self.densities[own] for own in reaction.left]
        if self.finite:
            taken = (reaction.left[:place].count(own) for place, own in enumerate(reaction.left))
            agents = [x - count * INVERSE_SCALE for x, count in zip(agents, taken, strict=True)]
        flow = multiply(reaction.rate, *agents)
        # A user's formula may be undefined where its agents are absent.
        return apply("defined", flow) if reaction.event and reaction.rate.varies else flow
