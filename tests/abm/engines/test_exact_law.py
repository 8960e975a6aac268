"""Every engine against the master equation, and against each other where that is out of reach."""

from functools import cache

import numpy as np
import pytest
from scipy import stats

import abm
from abm.engines.counts import scalar
from scenario import read_scenario
from tests.abm.engines.cases import AUGER, CHAMBON, CONTINUOUS, ECOSYSTEMS, YEARLY
from tests.abm.engines.master import law_at_the_end, p_value

LEVEL = 1e-4
"""With about a hundred tests, right engines fail one for one seed in a hundred."""

CASES = CONTINUOUS | ECOSYSTEMS | YEARLY
REPLICATES = {"counts": 10_000, "scalar": 4000, "leap": 3000, "mesa": 1000}


def run(scenario, engine, replicates):
    if engine != "scalar":
        return abm.simulate(scenario, engine, 1, range(replicates)).counts
    seeds = np.random.SeedSequence(1).spawn(replicates)
    return scalar.simulate(scenario, seeds).counts


@cache
def laws(name):
    """The right law, and that of a model with frailer adults or a slower clock."""
    scenario = CASES[name]
    fault = {"adult_survival": 0.6} if name in YEARLY else {"duration": scenario.duration / 2}
    most = {"three states": 15, "pairs, immigrants and a gain by density": 16}.get(name, 40)
    return law_at_the_end(scenario, most), law_at_the_end(scenario.replace(fault), most)


PAIRS = [
    *((name, engine) for name in CASES for engine in ("counts", "mesa")),
    *((name, "scalar") for name in CONTINUOUS),
    # With so few agents every variable is rare, and leaping is exact.
    *((name, "leap") for name in ("averaged", "even births", "a population dies out")),
    ("patches and an empty population", "leap"),
]
QUICK = ("proportional", "even births", "crowded patches", "holling", next(iter(ECOSYSTEMS)))


@pytest.mark.parametrize(
    ("name", "engine"),
    [pytest.param(*pair, marks=[] if pair[0] in QUICK else pytest.mark.slow) for pair in PAIRS],
)
def test_engine_follows_the_master_equation_and_no_other(name, engine):
    last = run(CASES[name], engine, REPLICATES[engine])[:, -1]
    right, wrong = laws(name)
    assert p_value(last, right) > LEVEL
    assert p_value(last, wrong) < LEVEL


def test_an_output_on_the_way_has_the_law_of_its_time():
    scenario = CASES["proportional"]
    halfway = run(scenario, "counts", 10_000)[:, 1]
    assert p_value(halfway, law_at_the_end(scenario.replace(duration=0.25))) > LEVEL
    assert p_value(halfway, law_at_the_end(scenario.replace(duration=0.28))) < LEVEL


def least_p_value(ours, theirs):
    """Compare each variable's last mean and spread, allowing for the number of comparisons."""
    pairs = list(zip(ours[:, -1].T, theirs[:, -1].T, strict=True))
    means = [stats.ttest_ind(a, b, equal_var=False).pvalue for a, b in pairs]
    spreads = [stats.levene(a, b).pvalue for a, b in pairs]
    return 2 * len(pairs) * min(means + spreads)


LIVING = {
    "contest": (AUGER.replace(scale=150, epsilon=0.5, duration=1.5), {"growth": 1.3}),
    "contest with rates by population": (
        AUGER.replace(scale=150, epsilon=1, duration=1, growth=[1.5, 0.5], offspring="even"),
        {"growth": [1.5, 1]},
    ),
    "five populations": (
        AUGER.replace(
            cost=(np.eye(5) * 3 + 1).tolist(), initial=[[0.1, 0.1]] * 5, scale=40, epsilon=2
        ).replace(duration=0.5),
        {"competition": 1.6},
    ),
    "switching": (
        read_scenario("poggiale-competition").replace(scale=100, epsilon=0.5, duration=2),
        {"death": [[0, 1], [0, 0.5]]},
    ),
    "ecosystem": (
        read_scenario("auger-predators").replace(scale=100, epsilon=0.5, duration=2),
        {"mu": 0.7},
    ),
    "seasons": (
        read_scenario("marva-holling").replace(scale=80, rounds=4, duration=4),
        {"max_fecundity": 1.2},
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", LIVING)
def test_counts_and_mesa_agree_with_births_and_deaths(name):
    scenario, fault = LIVING[name]
    agents = run(scenario, "mesa", 200)
    assert least_p_value(run(scenario, "counts", 3000), agents) > LEVEL
    assert least_p_value(run(scenario.replace(fault), "counts", 3000), agents) < LEVEL


def z_scores(sample, mean, variance):
    squares = (sample - mean) ** 2
    return np.abs([np.mean(x) / stats.sem(x) for x in (sample - mean, squares - variance)])


@pytest.mark.parametrize(
    ("engine", "start", "replicates"),
    [("counts", 20, 10_000), ("mesa", 20, 1500), ("leap", 20, 5000), ("leap", 10**6, 5000)],
)
@pytest.mark.slow
def test_a_linear_birth_and_death_process_has_its_known_moments(engine, start, replicates):
    def moments(birth, death):
        growth = np.exp(birth - death)
        return start * growth, start * growth * (growth - 1) * (birth + death) / (birth - death)

    keys = {"states": ["alive"], "birth": [[1.5]], "death": [[1.0]], "initial": [[1]]}
    scenario = read_scenario(
        {"kind": "switching", **keys, "scale": start, "epsilon": 1, "duration": 1, "samples": 2}
    )
    last = run(scenario, engine, replicates)[:, -1, 0]
    assert z_scores(last, *moments(1.5, 1.0)).max() < 4
    assert z_scores(last, *moments(1.55, 1.0))[0] > 4
    assert z_scores(last, *moments(2.0, 1.5))[1] > 4


def test_seasons_keeps_its_noise_at_the_largest_scale():
    """Scaled by √Ω, the spread at 1e12 is that at 1e6."""
    spreads = {}
    for scale in (10**6, 10**12):
        last = run(CHAMBON.replace(scale=scale, rounds=3, duration=5), "counts", 2000)
        spreads[scale] = (last - last.mean(axis=0)) / np.sqrt(scale)
    assert least_p_value(*spreads.values()) > LEVEL
    assert least_p_value(spreads[10**6], 1.2 * spreads[10**12]) < LEVEL
