"""The agents' rules, one at a time, where the answer can be worked out by hand."""

from collections import Counter
from random import Random

import numpy as np
import pytest
from scipy import stats

import hawkdove
from abm.base.population import Crowd
from abm.seasons.vital_rates import by_experience, by_tactic
from hawkdove import ContestModel, InputError, SeasonsModel, SwitchingModel
from scenario.imitation import Rule

LEVEL = 1e-3


def test_a_crowd_draws_uniformly_among_the_others_who_are_left():
    crowd = Crowd(Random(1), range(6))
    crowd.remove(1)
    crowd.remove(4)
    crowd.add(6)
    drawn = Counter(crowd.other_than(2) for _ in range(4000))
    assert set(drawn) == {0, 3, 5, 6}
    assert stats.chisquare(list(drawn.values())).pvalue > LEVEL
    assert Crowd(Random(1), [0]).other_than(0) is None
    assert Crowd(Random(1)).other_than(0) is None


@pytest.mark.parametrize(
    ("changes", "payoff"),
    [
        ({}, 2 + 0.6),  # the other of its population is a dove, and the strangers are hawks
        ({"opponents": "all"}, 2 + 0.6),
        ({"opponents": "all", "encounters": "density"}, (2 + 3 * 0.6) / 4),
        ({"initial": [[1, 0], [0, 0]]}, 0),
        ({"initial": [[1, 0], [0, 0]], "opponents": "all"}, 0),
    ],
)
def test_a_hawks_round_leaves_itself_out(changes, payoff):
    model = ContestModel(**{"scale": 1, "initial": [[1, 1], [3, 0]], **changes})
    assert model.populations[0].members[0].play_round() == pytest.approx(payoff)


def test_a_subclass_sees_every_change_of_the_counts():
    ledger = np.zeros(4, dtype=int)

    class Watched(hawkdove.Contestant):
        def copy(self, peer):
            assert peer.population is self.population
            ledger[[self.variable, peer.variable]] += [-1, 1]
            super().copy(peer)

        def reproduce(self):
            ledger[super().reproduce().variable] += 1

        def die(self):
            ledger[self.variable] -= 1
            super().die()

    model = type("Watching", (ContestModel,), {"agent_class": Watched})(rng=1, scale=200)
    model.advance(1)
    assert ledger.any()
    assert (model.counts() - model.parameters.initial_counts == ledger).all()


@pytest.mark.parametrize(
    ("weight", "copies", "message"),
    [
        (lambda advantage, span, selection: 2.0, True, "gives 2.0"),
        (lambda advantage, span, selection: float("nan"), True, "gives nan"),
        (lambda advantage, span, selection: None, True, "gives None"),
        (lambda advantage, span, selection: 1 / 0, True, "division by zero"),
        (lambda advantage, span, selection: 0.0, False, "no tactic to pick"),
    ],
)
def test_a_faulty_rule_is_named(weight, copies, message):
    model = ContestModel(rng=1, scale=200, imitation=Rule("mine", weight, copies))
    with pytest.raises(InputError, match=f"'mine'.*{message}"):
        model.step()


def test_a_lone_switcher_feels_no_density():
    alone = {"scale": 1, "initial": [[1, 0]], "birth": [[0, 0]], "crowding": [[9, 9], [9, 9]]}
    model = SwitchingModel("poggiale-logistic", rng=1, **alone)
    model.run_model()
    assert model.counts().tolist() == [1, 0]


def test_vital_rates_by_tactic_leave_the_adult_itself_out():
    model = SeasonsModel(scale=1, initial=[0, 2, 1], gain=2, cost=4)
    gains, costs = by_tactic(model.parameters, model.adults())
    assert (gains.tolist(), costs.tolist()) == ([1.5, 1.5, 0], [1, 1, 0])


def test_experience_is_the_mean_over_this_years_encounters():
    model = SeasonsModel(scale=1, initial=[0, 2, 1], gain=2, cost=4, adult_survival=1, injury=0)
    hawk, rival, dove = model.adults()
    assert (hawk.play(rival), hawk.play(dove)) == (-1, 2)
    gains, costs = by_experience(model.parameters, [hawk, dove])
    assert (gains.tolist(), costs.tolist()) == ([1.5, 0], [1, 0])
    model.end_year()
    assert by_experience(model.parameters, [hawk])[0].tolist() == [0]


@pytest.mark.parametrize(("vital_rates", "fits"), [("experience", True), ("tactic", False)])
def test_survival_by_experience_follows_the_years_mean_cost(vital_rates, fits):
    # At x = G/C = 1/2 everyone pays about C x²/2 = 3/4, with a variance that falls as 1/k.
    adults, rounds = 1000, 100
    game = {"gain": 3, "cost": 6, "injury": 2, "adult_survival": 1, "vital_rates": vital_rates}
    model = SeasonsModel(rng=1, scale=adults, initial=[0, 0.5, 0.5], rounds=rounds, **game)
    model.step()
    variance = 3**2 * (1 / 4) * (3 / 4) / rounds
    expected = np.exp(-2 * 3 / 4 + 2**2 * variance / 2)
    assert (stats.binomtest(len(model.adults()), adults, expected).pvalue > LEVEL) == fits


def test_recruits_inherit_from_adults_who_then_die():
    year = {"adult_survival": 0, "juvenile_survival": 1, "max_fecundity": 0, "recruits": "inherit"}
    model = SeasonsModel(rng=1, scale=1, initial=[50, 0, 2], **year)
    model.step()
    assert model.counts().tolist() == [0, 0, 50]
    assert {agent.tactic for agent in model.agents} == {"dove"}
