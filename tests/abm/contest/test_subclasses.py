"""Users' own fights: deadly ones, and ones that are left to chance."""

import numpy as np
import pytest

import mean_field
from hawkdove import Contestant, ContestModel, InputError, read_scenario


@pytest.mark.parametrize("network", ["none", "lattice"])
@pytest.mark.parametrize("victim", [0, 1])
def test_one_who_dies_in_a_fight_neither_plays_on_nor_copies_nor_is_copied(network, victim):
    deaths = []

    class Mortal(Contestant):
        def play(self, opponent):
            assert (self.alive, opponent.alive) == (True, True)
            payoff = super().play(opponent)
            if self.random.random() < 0.2:
                deaths.append((self, opponent)[victim])
                deaths[-1].die()
            return payoff

        def copy(self, role_model):
            assert (self.alive, role_model.alive) == (True, True)
            super().copy(role_model)

    class MortalModel(ContestModel):
        agent_class = Mortal

    for seed in range(20):
        model = MortalModel(rng=seed, scale=30, network=network)
        model.advance(1)
        assert model.counts().sum() == len(model.agents)
    assert len(deaths) > 20


GAME = {"kind": "contest", "gain": 2, "cost": 8, "initial": [0.9, 0.1], "epsilon": 1}
GAME |= {"growth": 0, "competition": 0, "scale": 2000, "duration": 0.5, "samples": 2}


class Brawler(Contestant):
    def play(self, opponent):
        if self.tactic == opponent.tactic == "hawk":
            return self.random.choice([2.0, -8.0])
        return super().play(opponent)


class Undeclared(ContestModel):
    agent_class = Brawler


class Declared(Undeclared):
    def payoff_bounds(self):
        return -8.0, 2.0


def standard_errors_off(model_class, **changes):
    scenario, hawks = read_scenario(GAME | changes), []
    for seed in range(12):
        model = model_class(scenario, rng=seed)
        model.run_model()
        hawks.append(model.counts()[0] / scenario.scale)
    gap = np.mean(hawks) - mean_field.complete(scenario)[-1, 0]
    return abs(gap) / np.std(hawks, ddof=1) * np.sqrt(len(hawks))


@pytest.mark.parametrize("mutation", [0, 0.3])
def test_a_coin_toss_follows_the_equations_once_its_range_is_declared(mutation):
    assert standard_errors_off(Declared, mutation=mutation) < 4


def test_a_cut_advantage_biases_the_run_and_warns():
    with pytest.warns(UserWarning, match="is cut.*payoff_bounds"):
        assert standard_errors_off(Undeclared) > 4


def test_a_rule_that_ignores_the_payoff_range_keeps_its_rate():
    model = Declared(GAME, imitation="fermi", scale=10)
    assert model.revision_rate == model.parameters.revision_rate


@pytest.mark.parametrize("bounds", [6, (2, -4), (0, float("inf"))])
def test_invalid_payoff_bounds_are_refused(bounds):
    wrong = type("Wrong", (ContestModel,), {"payoff_bounds": lambda self: bounds})
    with pytest.raises(InputError, match="payoff_bounds"):
        wrong(scale=10)
