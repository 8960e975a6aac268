"""The `seasons` kind: two ages, year by year, after Chambon-Dubreuil 2006 and Marvá."""

import math
from collections.abc import Mapping
from functools import cached_property, partial, reduce
from typing import Annotated, Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PlainValidator

from scenario import event_syntax, game, limits
from scenario.base import Scenario, check_shape
from scenario.errors import BadKey
from scenario.events import Matrix
from scenario.formulas.grammar import parse
from scenario.formulas.tree import Density, Earning, Formula, Name, Number, apply, substitute
from scenario.parsing import values
from scenario.parsing.values import Array, Payoffs, Positive, Probability, Rate, Row, choice, whole
from scenario.yearly import Flow, LifeCycle, Rivals, StageGame, YearlyScenario

_FECUNDITY = {
    "holling": "max_fecundity * gained / (half_saturation + gained)",
    "threshold": (
        "max_fecundity / (1 + threshold / sqrt(1 + threshold^2)) * max(0, threshold / sqrt(1 + "
        "threshold^2) + (gained - threshold) / sqrt(1 + (gained - threshold)^2))"
    ),
}
_SURVIVAL = "adult_survival * exp(-injury * paid)", "juvenile_survival / (1 + crowding * rivals)"


def _numbers(rows: Any) -> Matrix:
    return tuple(tuple(map(Number, row.tolist())) for row in rows)


def _over_pairs(entries: Array, shares: list[Formula]) -> Formula:
    terms = (
        apply("*", Number(float(entry)), apply("*", shares[own], shares[other]))
        for (own, other), entry in np.ndenumerate(entries)
    )
    return reduce(partial(apply, "+"), terms)


def _recruits(value: Any) -> str | float | Row:
    if values.is_list(value):
        shares = values.row(value, values.probability)
        if not math.isclose(sum(shares), 1):
            raise ValueError(f"the shares add up to {sum(shares):g}. Make them add up to 1.")
        return shares
    if isinstance(value, str) and value.strip()[:1].isalpha():
        return values.choose(value, ("inherit", "even"))
    return values.probability(value)


class Seasons(YearlyScenario):
    """One population. A year is `rounds` rounds of the game, then one demographic step."""

    symbols: ClassVar[Mapping[str, str]] = {
        **Scenario.symbols,
        **{"G": "gain", "C": "cost", "k": "rounds", "q": "recruits", "a": "threshold"},
        **{"S": "adult_survival", "S1": "juvenile_survival", "F": "max_fecundity"},
        **{"α": "injury", "alpha": "injury", "β": "crowding", "beta": "crowding"},
        **{"γ": "half_saturation", "gamma": "half_saturation"},
    }

    kind: Annotated[str, choice("seasons")] = "seasons"
    payoffs: Payoffs | None = Field(None, description="your own game: the row against the column")
    tactics: game.Tactics = Field(("hawk", "dove"), description="the adults' states")
    gain: Positive | None = Field(None, description="G: the value of the resource")
    cost: Rate | None = Field(None, description="C: the cost of losing a fight")
    rounds: Annotated[int, PlainValidator(whole(1, limits.ROUNDS))] = Field(
        1, description="k: rounds of the game in a year"
    )
    adult_survival: Probability = Field(description="S: without injuries")
    juvenile_survival: Probability = Field(description="S1: without crowding")
    injury: Rate = Field(description="α: how much the cost of fights lowers survival")
    crowding: Rate = Field(0.0, description="β: how much juveniles lower each other's survival")
    fecundity: Annotated[str, choice("holling", "threshold")] = Field(
        "holling", description='"holling" takes half_saturation; "threshold" takes threshold'
    )
    max_fecundity: Rate = Field(description="F: offspring a year at an unlimited gain")
    half_saturation: Positive | None = Field(None, description="γ: the gain that gives F/2")
    threshold: Rate | None = Field(None, description="a: the gain at which fecundity rises fastest")
    recruits: Annotated[str | float | Row, PlainValidator(_recruits)] = Field(
        "even", description='q: the hawks\' share of new adults; or "inherit", "even" or a list'
    )
    vital_rates: Annotated[str, choice("tactic", "experience")] = Field(
        "tactic", description='set by an adult\'s last "tactic", or its own year\'s "experience"'
    )
    initial: Annotated[Row, PlainValidator(values.row)] = Field(
        description="densities: juveniles, then each tactic"
    )
    duration: Annotated[int, PlainValidator(whole(1, limits.SAMPLES))] = Field(
        description="years; one output a year"
    )

    @classmethod
    def unused(cls, data: Mapping[str, Any]) -> dict[str, str]:
        unused = game.unused_with_own_payoffs(data)
        fecundity = values.plain(str(data.get("fecundity", "holling")))
        if fecundity == "holling":
            unused["threshold"] = 'only fecundity = "threshold" takes it'
        if fecundity == "threshold":
            unused["half_saturation"] = 'only fecundity = "holling" takes it'
        return unused

    def _check(self) -> None:
        game.check_game(self.tactics, self.gain, self.cost, self.payoffs)
        tactics = len(self.tactics)
        if "juvenile" in map(values.plain, self.tactics):
            raise BadKey("tactics", "'juvenile' names the young. Give the tactic another name.")
        if self.populations and len(self.populations) > 1:
            raise BadKey("populations", "`seasons` has one population. Give one name.")
        check_shape("initial", (self.initial,), (1, 1 + tactics), ", ".join(self.state_names))
        if self.payoffs is not None:
            check_shape("payoffs", self.payoffs, (tactics, tactics), "a row a tactic")
        if isinstance(self.recruits, tuple):
            check_shape("recruits", (self.recruits,), (1, tactics), "a share a tactic")
        elif isinstance(self.recruits, float) and tactics != 2:
            raise BadKey("recruits", 'one number suits two tactics. Give a list, or "even".')
        needed = "half_saturation" if self.fecundity == "holling" else "threshold"
        if getattr(self, needed) is None:
            raise BadKey(needed, f"it is missing. Add it: fecundity '{self.fecundity}' needs it.")
        super()._check()

    @property
    def state_names(self) -> tuple[str, ...]:
        return ("juvenile", *self.tactics)

    @property
    def initial_densities(self) -> Array:
        return np.array(self.initial)

    @property
    def has_fast_part(self) -> bool:
        return len(self.tactics) > 1 or self.vital_rates == "experience"

    @property
    def needs_individuals(self) -> str | None:
        return 'vital_rates = "experience"' if self.vital_rates == "experience" else None

    @property
    def forgets_rounds(self) -> bool:
        return self.vital_rates == "tactic"

    @cached_property
    def groups(self) -> event_syntax.Groups:
        adults = range(1, len(self.state_names))
        return {"adult": adults, "adults": adults, "juveniles": [0], **super().groups}

    def _losable(self) -> NDArray[np.bool_]:
        shares = self.recruit_shares
        return np.array([False, *([True] * len(self.tactics) if shares is None else shares == 0)])

    @property
    def total_names(self) -> tuple[str, ...]:
        return ("juveniles", "adults")

    @property
    def summing(self) -> Array:
        return np.repeat(np.eye(2), [1, len(self.tactics)], axis=1)

    @cached_property
    def gains(self) -> Array:
        """What the row's tactic gains against the column's. Of own `payoffs`, the positive part."""
        if self.payoffs is not None:
            return np.maximum(np.array(self.payoffs), 0.0)
        return game.chances(self.tactics)[0] * (self.gain or 0.0)

    @cached_property
    def costs(self) -> Array:
        """What the row's tactic pays against the column's. Of own `payoffs`, the negative part."""
        if self.payoffs is not None:
            return np.maximum(-np.array(self.payoffs), 0.0)
        return game.chances(self.tactics)[1] * (self.cost or 0.0)

    @cached_property
    def fitness(self) -> Array:
        """A role model's weight: its payoff plus a background, C/2 or the largest cost."""
        background = self.costs.max() if self.cost is None else self.cost / 2
        return self.gains + (background - self.costs)

    @property
    def recruit_shares(self) -> Array | None:
        """Each tactic's share of new adults, or None where they inherit the adults' shares."""
        if self.recruits == "inherit":
            return None
        if self.recruits == "even":
            return np.full(len(self.tactics), 1 / len(self.tactics))
        if isinstance(self.recruits, float):
            return self._two_shares(self.recruits)
        return np.array(self.recruits) / np.sum(self.recruits)

    def _two_shares(self, hawks: float) -> Array:
        """The two tactics' shares. `hawks` is that of the hawks, or without them of the first."""
        shares = np.array([hawks, 1 - hawks])
        return shares[::-1] if self.tactics[1] == "hawk" else shares

    @cached_property
    def cycles(self) -> tuple[LifeCycle, ...]:
        """The life cycle. Under rates by experience, it is the limit of infinitely many rounds."""
        tactics = range(1, len(self.state_names))
        adults, even = Density("adults", tactics), Number(1 / len(tactics))
        shares = [
            apply("if", apply(">", adults, Number(0.0)), apply("/", own, adults), even)
            for own in (Density(self.state_names[x], range(x, x + 1)) for x in tactics)
        ]
        names: dict[str, Formula] = {key: Number(x) for key, x in self if isinstance(x, float)}
        names["rivals"] = Rivals("juveniles", range(1))
        for name, entries in (("gained", self.gains), ("paid", self.costs)):
            names[name] = Earning(name) if self.forgets_rounds else _over_pairs(entries, shares)

        def rate(text: str) -> Formula:
            return substitute(parse(text), lambda x: names[x.name] if isinstance(x, Name) else x)

        fecundity, survival, maturing = map(rate, (_FECUNDITY[self.fecundity], *_SURVIVAL))
        recruits = shares if self.recruit_shares is None else _numbers([self.recruit_shares])[0]
        game = StageGame(0, tactics, *map(_numbers, (self.gains, self.costs, self.fitness)))
        births = [Flow(x, 0, fecundity, "max_fecundity") for x in tactics]
        transitions = [Flow(x, x, survival, "adult_survival") for x in tactics] + [
            Flow(0, x, apply("*", maturing, share), "juvenile_survival")
            for x, share in zip(tactics, recruits, strict=True)
        ]
        return (LifeCycle((game,), (), tuple(births), tuple(transitions)),)

    def faster_rates(self, factor: float) -> dict[str, dict[str, Any]]:
        """Deaths from injuries and crowding have keys of their own, and rounds are whole."""
        survivals = ("adult_survival", "juvenile_survival")
        return {
            "births": {"max_fecundity": self.max_fecundity * factor},
            "deaths": {key: max(1 - factor * (1 - getattr(self, key)), 0.0) for key in survivals},
        }

    def fecundity_at(self, mean_gain: Any) -> Any:
        """Offspring a year: Chambon-Dubreuil 2006, (12) and (13). Takes a number or an array."""
        if self.half_saturation is not None:
            return self.max_fecundity * mean_gain / (self.half_saturation + mean_gain)
        a = self.threshold or 0.0
        offset = a / (1 + a * a) ** 0.5
        rise = (mean_gain - a) / (1 + (mean_gain - a) * (mean_gain - a)) ** 0.5
        return self.max_fecundity * np.maximum(rise + offset, 0.0) / (1 + offset)

    def survival_at(self, mean_cost: Any) -> Any:
        """An adult's chance to live a year: Chambon-Dubreuil 2006, (9), with Marvá's minus sign."""
        return self.adult_survival * np.exp(-self.injury * mean_cost)
