"""The `contest` kind: populations that play and compete, after Sánchez 1997 and Auger 1998."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PlainValidator

from scenario import game, limits
from scenario.base import check_at_most, check_shape
from scenario.continuous import ContinuousScenario
from scenario.errors import BadKey
from scenario.imitation import RULES, Rule, find_rule
from scenario.network import Graph, family_of, read_network
from scenario.parsing import values
from scenario.parsing.values import (
    Array,
    Payoffs,
    Probability,
    Rate,
    Row,
    Table,
    choice,
    one_or_row,
)


def _costs(value: Any) -> Table:
    return values.table(value if values.is_list(value) else [value])


class Contest(ContinuousScenario):
    """Populations whose members play, imitate, give birth, and die of competition."""

    symbols: ClassVar[Mapping[str, str]] = {
        **ContinuousScenario.symbols,
        **{"G": "gain", "C": "cost", "C12": "cost", "r": "growth"},
        **{"δ": "competition", "delta": "competition", "μ": "mutation", "mu": "mutation"},
    }

    kind: Annotated[str, choice("contest")] = "contest"
    payoffs: Payoffs | None = Field(None, description="your own game: the row against the column")
    tactics: game.Tactics = Field(("hawk", "dove"), description="the columns of `initial`")
    gain: Annotated[float | Row, one_or_row(values.positive)] | None = Field(
        None, description="G: the value of the resource"
    )
    cost: Annotated[Table, PlainValidator(_costs)] | None = Field(
        None, description="C: row i is what a fight costs the loser from population i"
    )
    growth: Annotated[float | Row, one_or_row(values.rate)] = Field(
        1.0, description="r: the birth rate"
    )
    competition: Annotated[float | Row, one_or_row(values.rate)] = Field(
        1.0, description="δ: turns a lost gain into a death rate"
    )
    offspring: Annotated[str, choice("inherit", "even")] = Field(
        "inherit", description='the parent\'s tactic ("inherit"), or any ("even")'
    )
    imitation: Annotated[Rule, PlainValidator(find_rule)] = Field(
        RULES["proportional"], description="how an agent revises its tactic"
    )
    selection: Rate = Field(1.0, description="how sharply the rule follows payoffs")
    mutation: Probability = Field(0.0, description="the chance of a random tactic on revising")
    opponents: Annotated[str, choice("one", "all")] = Field(
        "one", description='payoffs from one encounter ("one"), or averaged over "all"'
    )
    encounters: Annotated[str, choice("equal", "density")] = Field(
        "equal", description='an opponent from each population ("equal"), or one by "density"'
    )
    network: Annotated[str | Graph, PlainValidator(read_network)] = Field(
        "none", description='"lattice", "small-world", "scale-free" or an edge list'
    )
    neighbours: Annotated[int, PlainValidator(values.whole(2, 100))] = Field(
        4, description="the mean number of places next to a place"
    )
    rewiring: Probability = Field(0.1, description="the share of edges that are shortcuts")
    mixing: Rate = Field(0.0, description="how often an agent changes places, per revision")

    @classmethod
    def unused(cls, data: Mapping[str, Any]) -> dict[str, str]:
        unused = game.unused_with_own_payoffs(data)
        try:
            rule = find_rule(data.get("imitation", "proportional"))
            graph = family_of(data.get("network", "none"))
        except ValueError:
            return unused  # the faulty key gets its own message
        if not rule.uses_selection:
            unused["selection"] = f'imitation \'{rule}\' has none ("fermi" and "logit" do)'
        if graph == "none":
            unused["mixing"] = 'there is no `network` (such as "lattice") to mix'
        if graph not in ("lattice", "small-world", "scale-free"):
            unused["neighbours"] = "only a lattice, small-world or scale-free `network` takes it"
        if graph != "small-world":
            unused["rewiring"] = 'only network = "small-world" takes it'
        return unused

    def _check(self) -> None:
        game.check_game(self.tactics, self.gain, self.cost, self.payoffs)
        check_at_most("initial", self.initial, limits.POPULATIONS, "populations")
        self._check_initial()
        super()._check()
        populations, tactics = self.shape
        for key in ("gain", "growth", "competition"):
            value = getattr(self, key)
            if isinstance(value, tuple):
                check_shape(key, (value,), (1, populations), "one a population; or a plain number")
        if self.cost is not None:
            check_shape("cost", self.cost, (populations, populations), "a row a population")
        if self.payoffs is not None and len(self.payoffs) != populations * tactics:
            check_shape("payoffs", self.payoffs, (tactics, tactics), "a row a tactic")
        elif self.payoffs is not None:
            size = populations * tactics
            check_shape("payoffs", self.payoffs, (size, size), "a row a population and tactic")
        if self.network == "lattice" and self.neighbours not in (4, 8):
            nearest = 4 if self.neighbours < 6 else 8
            raise BadKey("neighbours", f"a lattice has 4 or 8. The nearest is {nearest}.")
        if self.neighbours % 2:
            raise BadKey("neighbours", f"it must be even. The nearest is {self.neighbours + 1}.")
        if not self.well_mixed and self.opponents == "all":
            raise BadKey(
                "opponents",
                '"all" is not supported on a network. The nearest that is: opponents = "one".',
            )

    def to_dict(self) -> dict[str, Any]:
        own = {"network": self.network.stored()} if isinstance(self.network, Graph) else {}
        return super().to_dict() | own

    @property
    def state_names(self) -> tuple[str, ...]:
        return self.tactics

    def _losable(self) -> NDArray[np.bool_]:
        newborns_bring_any = self.offspring == "even" and self.birth_rates.all()
        only_copied = self.imitation.copies and self.mutation == 0 and not newborns_bring_any
        return np.full(len(self.variables), only_copied)

    @property
    def rules(self) -> tuple[Rule, ...]:
        return (self.imitation,)

    @property
    def has_fast_part(self) -> bool:
        return len(self.tactics) > 1 or self.mixing > 0

    @property
    def extinction_changes_the_game(self) -> bool:
        return self.shape[0] > 1 and self.encounters == "equal"

    @property
    def well_mixed(self) -> bool:
        return self.network == "none"

    @cached_property
    def payoff_matrix(self) -> Array:
        """a[i, s, j, v]: what tactic s of population i earns against tactic v of population j.

        For hawks and doves this is matrix (1) of Auger 1998.
        """
        populations, tactics = self.shape
        if self.payoffs is not None:
            repeats = populations * tactics // len(self.payoffs)
            return np.tile(self.payoffs, (repeats, repeats)).reshape(self.shape * 2)
        winning, injury = game.chances(self.tactics)
        gains = np.einsum("i,j,sv->isjv", self._each(self.gain), np.ones(populations), winning)
        return gains - np.einsum("ij,sv->isjv", np.array(self.cost), injury)

    @cached_property
    def death_matrix(self) -> Array:
        """k[i, s, j, v] = δ (G − a), the death rate per density of competitors: Auger 1998, (6).

        With payoffs of one's own, a population's highest payoff stands for G.
        """
        a = self.payoff_matrix
        best = a.max(axis=(1, 2, 3)) if self.gain is None else self._each(self.gain)
        by_row = (-1, 1, 1, 1)
        return self._each(self.competition).reshape(by_row) * (best.reshape(by_row) - a)

    @property
    def birth_rates(self) -> Array:
        """r, for each population."""
        return self._each(self.growth)

    @cached_property
    def payoff_range(self) -> float:
        """The most by which one agent can out-earn another in a round: P·Δ, or Δ by density."""
        opponents = self.shape[0] if self.encounters == "equal" else 1
        return opponents * (float(np.ptp(self.payoff_matrix)) or 1.0)

    @property
    def revision_rate(self) -> float:
        """How often each agent revises its tactic, whatever the rule."""
        return self.payoff_range / self.epsilon

    def faster_rates(self, factor: float) -> dict[str, dict[str, Any]]:
        return {
            "births": {"growth": np.multiply(self.growth, factor).tolist()},
            "deaths": {"competition": np.multiply(self.competition, factor).tolist()},
            "revisions": {"epsilon": self.epsilon / factor},
        }

    def _each(self, value: float | Row | None) -> Array:
        return np.broadcast_to(np.array(value, dtype=float), self.shape[:1])
