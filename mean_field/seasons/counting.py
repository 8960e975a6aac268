"""How many events of each kind a round or a year's end should bring, given the counts before it."""

import numpy as np

from mean_field.results import EventKind
from mean_field.seasons.experience import Experience
from mean_field.seasons.game import adult_shares
from scenario import Array, Seasons


class YearlyRates:
    """Each method gives means and variances, with a row for each row of counts."""

    def __init__(self, scenario: Seasons) -> None:
        self._scenario, adults = scenario, range(1, len(scenario.variables))
        self.kinds = [
            EventKind("births", ((0, 1),)),
            *(EventKind("deaths", ((variable, -1),)) for variable in (0, *adults)),
            *(EventKind("recruits", ((0, -1), (tactic, 1)), has_a_rate=False) for tactic in adults),
            *(EventKind("revisions", ((tactic, 1),), fast=True) for tactic in adults),
        ]

    def in_a_round(self, adults: Array) -> tuple[Array, Array]:
        """Of the adults who change to each tactic.

        All draw a role model by the tactics' summed fitness W, which is itself random. The mean of
        W[s]/ΣW is taken to second order, which leaves an error of order 1/N².
        """
        fitness, opponents = self._scenario.fitness, _opponents(adults)
        each = (fitness * opponents).sum(axis=-1)
        sums, spreads = adults * each, adults * ((fitness**2 * opponents).sum(axis=-1) - each**2)
        total, spread = (x.sum(axis=-1, keepdims=True) for x in (sums, spreads))
        total = np.where(total > 0, total, np.inf)
        chances = sums / total
        wobble = (spreads * (1 - 2 * chances) + chances**2 * spread) / total**2
        chances = (chances + (chances * spread - spreads) / total**2).clip(0.0, 1.0)
        others = adults.sum(axis=-1, keepdims=True) - adults
        return others * chances, others * chances * (1 - chances) + others * (others - 1) * wobble

    def at_a_years_end(self, counts: Array, rounds: Array, matured: Array) -> tuple[Array, Array]:
        """Of births, deaths and recruits, in the order of `kinds`.

        `rounds` has the adults before each of the year's rounds. `matured` is how many juveniles
        came of age, so that a fault in their deaths does not show in the recruits' tactics too.
        """
        scenario, juveniles, adults = self._scenario, counts[:, :1], counts[:, 1:]
        if scenario.vital_rates == "experience":
            fecundity, survival, scatter = np.array(list(map(self._lived, rounds))).T[..., None]
        else:
            opponents, scatter = _opponents(adults), np.zeros(1)
            fecundity = scenario.fecundity_at((scenario.gains * opponents).sum(axis=-1))
            survival = scenario.survival_at((scenario.costs * opponents).sum(axis=-1))
        crowding = scenario.crowding * (juveniles - 1).clip(0) / scenario.scale
        surviving = np.hstack([scenario.juvenile_survival / (1 + crowding), survival + 0 * adults])
        shares = scenario.recruit_shares
        if shares is None:
            shares = np.array([adult_shares(row) for row in counts])
        births, scatter = ((adults * x).sum(axis=-1, keepdims=True) for x in (fecundity, scatter))
        deaths, recruits = counts * (1 - surviving), matured[:, None] * shares
        means = np.hstack([births, deaths, recruits])
        return means, np.hstack([births + scatter, deaths * surviving, recruits * (1 - shares)])

    def along(self, times: Array, counts: Array) -> Array:
        if self._scenario.pulse:
            stages = ((x, (x.start <= times) & (times <= x.stop)) for x in self._scenario.stages)
            return np.sum(
                [
                    YearlyRates(x.scenario).along(times[own], counts[own])
                    for x, own in stages
                    if own.sum() > 1
                ],
                axis=0,
            )
        years, played = counts[:-1], counts[:-1, None, 1:]
        slow = self.at_a_years_end(years, played, years[:, 0])[0].sum(axis=0)
        fast = self.in_a_round(years[:, 1:])[0].sum(axis=0) * self._scenario.rounds
        return np.concatenate([slow, fast])

    def _lived(self, rounds: Array) -> tuple[float, float, float]:
        """An adult's mean fecundity and survival by its own year, and the fecundity's variance."""
        sizes = rounds.sum(axis=-1, keepdims=True)
        if sizes.min() < 2:  # nobody has had an encounter
            return self._scenario.fecundity_at(0.0), self._scenario.adult_survival, 0.0
        year = Experience(self._scenario, rounds / sizes)
        return year.fecundity, year.survival, year.fecundity_variance


def _opponents(adults: Array) -> Array:
    """(n, s, v): the chance that an adult with tactic s draws one with v."""
    others = (adults[:, None, :] - np.eye(adults.shape[-1])).clip(0)
    return others / (adults.sum(axis=-1) - 1).clip(1)[:, None, None]
