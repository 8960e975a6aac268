"""What must hold for any scenario."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mean_field
from analysis import explanation
from scenario import read_scenario
from scenario.game import TACTICS
from tests.mean_field.continuous.cases import RULES, switch, totals

RATES = st.sampled_from([0.0, 0.3, 1.0, 2.0, 4.5])
DENSITIES = st.sampled_from([0.2, 0.0, 1e-6, 0.05, 1.0])
EPSILONS = st.sampled_from([1.0, 0.05, 1e-6])


def table(entries, rows, columns):
    return st.lists(
        st.lists(entries, min_size=columns, max_size=columns), min_size=rows, max_size=rows
    )


@st.composite
def contests(draw):
    count = draw(st.integers(1, 2))
    tactics = draw(st.lists(st.sampled_from(TACTICS), min_size=2, max_size=3, unique=True))
    return {
        "kind": "contest",
        "tactics": tactics,
        "gain": draw(st.sampled_from([1.0, 2.0, 0.7])),
        "cost": draw(table(RATES, count, count)),
        "initial": draw(table(DENSITIES, count, len(tactics))),
        "growth": draw(RATES),
        "competition": draw(RATES),
        "offspring": draw(st.sampled_from(["inherit", "even"])),
        "imitation": draw(st.sampled_from(RULES)),
        "mutation": draw(st.sampled_from([0.0, 0.02])),
        "opponents": draw(st.sampled_from(["one", "all"])),
        "encounters": draw(st.sampled_from(["equal", "density"])),
    }


@st.composite
def switchings(draw):
    names, states = "12"[: draw(st.integers(1, 2))], "abc"[: draw(st.integers(2, 3))]
    crowds = st.sampled_from([*names, *(f"{name}.{state}" for name in names for state in states)])
    shape = len(names), len(states)
    return {
        "kind": "switching",
        "states": list(states),
        "initial": draw(table(DENSITIES, *shape)),
        "birth": draw(table(RATES, *shape)),
        "death": draw(table(RATES, *shape)),
        "crowding": draw(table(RATES, *[len(names) * len(states)] * 2)),
        "switch": [
            switch(source, target, draw(RATES), {draw(crowds): draw(RATES)}, name)
            for name in names
            for source in states
            for target in states
            if source != target
        ],
    }


@st.composite
def scenarios(draw):
    timing = {"epsilon": draw(EPSILONS), "duration": 2, "samples": 5}
    return read_scenario(draw(contests() | switchings()) | timing)


@given(scenarios())
def test_the_fast_part_conserves_totals_and_keeps_to_the_simplex(scenario):
    slow = (
        ("birth", "death", "crowding")
        if scenario.kind == "switching"
        else ("growth", "competition")
    )
    scenario = scenario.replace({key: np.multiply(getattr(scenario, key), 0) for key in slow})
    densities = mean_field.complete(scenario)
    assert (densities >= 0).all()
    assert_allclose(totals(scenario, densities), totals(scenario, densities[[0] * 5]), rtol=1e-12)
    for corner in np.eye(scenario.shape[1]):
        flow = mean_field.fast_flow(scenario, np.tile(corner, (scenario.shape[0], 1)))
        assert_allclose(flow.sum(axis=1), 0, atol=1e-12)
        assert (flow[:, corner == 0] >= 0).all()


@settings(max_examples=20)
@given(scenarios())
@pytest.mark.slow
def test_every_prediction_is_finite_and_possible(scenario):
    noise = mean_field.fluctuations(scenario)
    assert (noise.mean >= 0).all()
    assert all(np.isfinite(part).all() for part in list(vars(noise).values())[:4])
    assert np.linalg.eigvalsh(noise.covariance).min() >= -1e-4 * abs(noise.covariance).max()
    data = explanation.explain(scenario).data
    json.dumps(data, allow_nan=False)
    for rest in data["fast_equilibria"]:
        assert np.min(rest["shares"]) >= 0
        assert_allclose(mean_field.fast_flow(scenario, rest["shares"]), 0, atol=1e-5)
    if data["outcome"] != "no aggregation":
        assert (mean_field.aggregated(scenario) >= 0).all()
