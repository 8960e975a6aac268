"""How many events of each kind a round or a year's end should bring, given the counts before it."""

import numpy as np

from mean_field.results import EventKind
from mean_field.yearly.game import opponents, revisions
from mean_field.yearly.seasons.experience import Experience
from mean_field.yearly.seasons.slow import adult_shares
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
        return revisions(self._scenario.fitness, adults)

    def at_a_years_end(self, counts: Array, rounds: Array, matured: Array) -> tuple[Array, Array]:
        """Of births, deaths and recruits, in the order of `kinds`.

        `rounds` has the adults before each of the year's rounds. `matured` is how many juveniles
        came of age, so that a fault in their deaths does not show in the recruits' tactics too.
        """
        scenario, juveniles, adults = self._scenario, counts[:, :1], counts[:, 1:]
        if scenario.vital_rates == "experience":
            fecundity, survival, scatter = np.array(list(map(self._lived, rounds))).T[..., None]
        else:
            met, scatter = opponents(adults), np.zeros(1)
            fecundity = scenario.fecundity_at((scenario.gains * met).sum(axis=-1))
            survival = scenario.survival_at((scenario.costs * met).sum(axis=-1))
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
