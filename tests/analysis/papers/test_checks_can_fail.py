"""No claim holds whatever the model: each fails under at least one corruption of our code."""

import sys
from contextlib import contextmanager

import numpy as np
import pytest

from analysis.papers import games, poggiale_claims
from analysis.papers.reproduction import PAPERS
from mean_field.yearly.year import Year
from scenario import Contest, game


def payoffs(winning, injury):
    """Other chances of winning and of injury, for hawks and doves."""

    def corrupt(patch):
        for name, corner in ("_CHANCE_OF_WINNING", winning), ("_CHANCE_OF_INJURY", injury):
            table = getattr(game, name).copy()
            table[:2, :2] = corner
            patch.setattr(game, name, table)

    return corrupt


def changed(kind, name, change):
    """Another value for one of the scenarios' arrays."""

    def corrupt(patch):
        member = getattr(kind, name)
        original = getattr(member, "func", None) or member.fget
        patch.setattr(kind, name, property(lambda scenario: change(original(scenario))))

    return corrupt


def misread(births, rivalry):
    """Poggiale's formulas take their symbols from the scenario, so only the solvers can err."""

    def corrupt(patch):
        findings, shares = poggiale_claims._findings, poggiale_claims.resting_shares

        def wrong_findings(scenario):
            crowding = scenario.crowding_matrix
            crowding = np.where(np.eye(len(crowding)), crowding, rivalry * crowding)
            return findings(
                scenario.replace(birth=births * np.array(scenario.birth), crowding=crowding)
            )

        patch.setattr(poggiale_claims, "_findings", wrong_findings)
        patch.setattr(poggiale_claims, "resting_shares", lambda one: 0.9 * shares(one))

    return corrupt


def fertile_in_the_complete_model(patch):
    original = Year.complete

    def with_one_young_each(year, densities, time):
        return np.append(densities[1:].sum(), original(year, densities, time)[1:])

    patch.setattr(Year, "complete", with_one_young_each)


def wrong_competition(patch):
    patch.setattr(games.Case, "competition", np.array([0.1, 0.2]))


def forget():
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in ("scenario", "mean_field", "analysis"):
            for cached in list(vars(module).values()):
                getattr(cached, "cache_clear", lambda: None)()


@contextmanager
def corrupted(corrupt):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(games, "_GAINS", (0.17, 0.7, 2.0))  # a small survey can refute as well
        patch.setattr(games, "_COSTS_BETWEEN", (0.3, 3.5))
        corrupt(patch)
        forget()
        try:
            yield
        finally:
            forget()


DOVES_WIN = payoffs([[0.1, 0.2], [0.6, 0.5]], [[0.5, 0.1], [0, 0]])
MILD_FIGHTS = payoffs([[0.5, 1], [0, 0.5]], [[0.1, 0], [0, 0]])
DOVES_ARE_HURT = payoffs([[0.5, 0.7], [0.1, 0.2]], [[0.5, 0], [0.1, 0.1]])
FIRST_SUFFERS = changed(Contest, "death_matrix", lambda k: k + 5 * np.eye(2, k=1)[:, None, :, None])

CORRUPTIONS = {
    "sanchez": [DOVES_WIN, FIRST_SUFFERS, wrong_competition],
    "auger": [DOVES_WIN, FIRST_SUFFERS, wrong_competition],
    "poggiale": [misread(births=1.5, rivalry=0.1), misread(births=0.8, rivalry=10)],
    "chambon": [DOVES_WIN, DOVES_ARE_HURT],
    "marva": [MILD_FIGHTS, fertile_in_the_complete_model],
}


@pytest.mark.slow
@pytest.mark.parametrize("paper", PAPERS)
def test_every_claim_fails_under_some_corruption(paper):
    trials = []
    for corrupt in CORRUPTIONS[paper]:
        with corrupted(corrupt):
            trials.append(list(PAPERS[paper].claims()))
    unshaken = [same[0] for same in zip(*trials, strict=True) if all(c.holds for c in same)]
    assert [(claim.place, claim.claim) for claim in unshaken] == []
