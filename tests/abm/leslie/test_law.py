"""Both engines against the equations, whose rates are derived apart from theirs."""

import math

import numpy as np
import pytest
from scipy import stats

import abm
import hawkdove
import mean_field
from abm.leslie.program import OPERATIONS
from scenario import HawkdoveError, InputError, read_scenario
from scenario.formulas.tree import REAL

CHAIN = [
    {"name": "dry", "next": {"dry": 0.7, "wet": 0.3}, "set": {"factors": {"births": 0.2}}},
    {"name": "wet", "next": {"dry": 0.1, "wet": 0.9}},
]
CULL = [{"at": 1, "event": "adult -> young", "chance": 0.5}, {"at": 2, "set": {"rounds": 1}}]
CASES = {
    "moves": ("three-ages", {}),
    "crowded moves": ("three-ages", {"fast[1].chance": ["0.6 * tanh(young.lake)", 0.1]}),
    "games": ("deer-ages", {"rounds": 2, "G": "1 + fawn"}),
    "beetles": ("flour-beetles", {"c": 0.01, "scale": 1}),
    "pulses and years": (
        "three-ages",
        {"pulse": CULL, "environment": CHAIN, "sequence": ["dry", "wet"]},
    ),
}


def scores(scenario, counts):
    """Of each variable's last mean and variance, in standard errors."""
    noise, last = mean_field.fluctuations(scenario), counts[:, -1] / scenario.scale
    gaps = last - (noise.mean + noise.shift / scenario.scale + noise.rounding(scenario))[-1]
    errors = np.hstack([gaps, gaps**2 - noise.covariance[-1].diagonal() / scenario.scale])
    return abs(errors.mean(axis=0)) / errors.std(axis=0) * math.sqrt(len(errors))


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(
    ("engine", "number"), [("counts", 3000), pytest.param("mesa", 250, marks=pytest.mark.slow)]
)
def test_agents_have_the_predicted_mean_and_variance(case, engine, number):
    name, changes = CASES[case]
    scenario = read_scenario(name, set={"duration": 3, "scale": 200, **changes})
    counts = abm.simulate(scenario, engine, 1, range(number)).counts
    assert scores(scenario, counts).max() < 4.5
    assert scores(scenario.replace(factors={"deaths": 1.1}), counts).max() > 4.5


@pytest.mark.parametrize(("engine", "number"), [("counts", 4000), ("mesa", 150)])
def test_each_replicate_draws_its_own_environments(engine, number):
    scenario = read_scenario("three-ages", set={"environment": CHAIN, "duration": 4, "scale": 10})
    batch = abm.simulate(scenario, engine, 1, range(number))
    is_dry = batch.environments == 0
    assert stats.binomtest(is_dry[:, 0].sum(), number, 0.25).pvalue > 1e-4
    again = is_dry[:, 1:][is_dry[:, :-1]]
    assert stats.binomtest(again.sum(), len(again), 0.7).pvalue > 1e-4
    assert stats.binomtest(again.sum(), len(again), 0.25).pvalue < 1e-4
    totals = batch.counts[:, -1].sum(axis=1) / scenario.scale
    assert abs(totals.mean() - mean_field.complete(scenario)[-1].sum()) < 4 * stats.sem(totals)


def test_a_replicate_is_the_same_in_any_batch():
    scenario = read_scenario("three-ages", set={"environment": CHAIN, "pulse": CULL})
    whole, part = (abm.simulate(scenario, "counts", 1, span) for span in (range(9), range(7, 8)))
    assert (whole.counts[7] == part.counts[0]).all()
    assert (whole.counts[6] != part.counts[0]).any()


def one_stage(offspring, **more):
    return read_scenario(
        {"kind": "leslie", "duration": 1, "initial": {"n": 0.7}, "matrix": [[offspring]], **more}
    )


def test_the_compiled_interpreter_knows_every_operation():
    assert set(OPERATIONS) == set(REAL)
    terms = [f"{x}(n + 1)" for x in ("exp", "log", "log10", "log2", "sqrt", "sin", "cos", "tanh")]
    terms += ["abs(-n) / 3", "2^n - n", "min(n, 0.2)", "max(n, 0.2)"]
    terms += [f"if(n {x} {y}, 1, 2)" for x in ("<", "<=", ">", ">=", "==", "!=") for y in (0.7, 1)]
    for term in terms:
        scenario = one_stage(f"1 + {term}", scale=10**12)
        after = abm.simulate(scenario, "counts", 1, range(1)).counts[0, 1] / scenario.scale
        assert after == pytest.approx(mean_field.complete(scenario)[1], rel=1e-5), term


@pytest.mark.parametrize("engine", ["counts", "mesa", None])
@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"matrix": [["0.5 - n"]]}, r"matrix\[1,1\]: for n it is -0.2"),
        ({"matrix": [["log(n - 1)"]]}, "has no finite value"),
        ({"slow": [{"event": "n -> n", "chance": "2 * n"}]}, "add up to 1.4"),
    ],
)
def test_a_rate_that_leaves_its_range_is_named(engine, keys, words):
    scenario = one_stage(1.0, scale=10, **keys)
    with pytest.raises(InputError, match=words):
        abm.simulate(scenario, engine, 1, range(1)) if engine else hawkdove.solve(scenario)


@pytest.mark.parametrize("engine", ["counts", "mesa"])
def test_an_explosion_is_stopped(engine):
    with pytest.raises(HawkdoveError, match="the limit of engine"):
        abm.simulate(one_stage(1e30, scale=10), engine, 1, range(1))
