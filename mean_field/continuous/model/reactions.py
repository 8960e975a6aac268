"""A complete model: reactions whose rates are expressions in the densities and parameters."""

from collections import Counter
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
from scenario.events import Event, Game

INVERSE_SCALE = variable("1/scale")
"""The density of one agent."""


class Label(NamedTuple):
    """What a parameter, a named part or a reaction stands for. Each export spells it its own way.

    `text` is the user's name for it, or the scenario's key. A number in a formula has the role
    "number", and its place among those as its `text`.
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
    and may have a negative rate. `name` is its sort of event, and `event` the user's own.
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
        net = Counter(self.right)
        net.subtract(self.left)
        return tuple(sorted(change for change in net.items() if change[1]))


class Model:
    """The reactions of a scenario, and the values of their parameters.

    If it is `finite`, no agent meets itself, and each reaction is one jump of the agents, with
    its exact rate at the density `INVERSE_SCALE` of one agent. Otherwise it is their limit.
    A sum of over `most_terms` terms is left to an array. `present` marks the populations that
    have members, if those are not the ones that start with some.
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
        """Those that follow the densities."""
        self.advantages: dict[int, Expr] = {}
        """By population: its first tactic's lead over its second, if that alone moves them."""
        self.couples_shares = False
        """Whether a population's shares act on the others, however rare it is."""

    @property
    def is_discontinuous(self) -> bool:
        """Whether a rule jumps, or nearly. Its jump is spread over the width `SMOOTHING`."""
        return SMOOTHING in self.values

    def parameter(self, label: Label, value: Any) -> Expr:
        symbol = parameter(label)
        self.values[symbol] = value if callable(value) else float(value)
        return symbol

    def others(self, density: Expr, variables: Sequence[int], own: int) -> Expr:
        """A density, which is the sum over `variables`, as an agent in `own` meets it."""
        return density - INVERSE_SCALE if self.finite and own in variables else density

    def share(self, met: int, population: int, own: int = -1) -> Expr:
        """The chance that an agent in `own`, who draws from a population, draws one in `met`."""
        part = self.others(self.densities[met], (met,), own)
        whole = self.others(self.totals[population], self.scenario.spans[population], own)
        share = apply("share", part, whole)
        return share if self.finite else named(Label("share", (met,)), share)

    def flow(self, reaction: Reaction) -> Expr:
        """How often a reaction happens, per unit of density and before dividing by ε."""
        if reaction.label in self.idle:
            return ZERO
        agents = [self.densities[own] for own in reaction.left]
        if self.finite:
            taken = (reaction.left[:place].count(own) for place, own in enumerate(reaction.left))
            agents = [x - count * INVERSE_SCALE for x, count in zip(agents, taken, strict=True)]
        flow = multiply(reaction.rate, *agents)
        # A user's formula need have no value where its agents are absent.
        return apply("defined", flow) if reaction.event and reaction.rate.varies else flow
