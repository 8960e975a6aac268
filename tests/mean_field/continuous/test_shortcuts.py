"""The quick ways to the aggregated model give what the careful ones give, or else decline."""

import numpy as np
import pytest

from mean_field.continuous import aggregated_model
from mean_field.continuous.fast import settling
from mean_field.continuous.rates.kinds import process_of
from scenario import read_scenario

AUGER = read_scenario("auger-coexistence")


@pytest.mark.parametrize(
    "scenario",
    [
        AUGER,
        AUGER.replace(gain=5),
        AUGER.replace(imitation="fermi", mutation=0.05, offspring="even"),
        read_scenario("poggiale-patches-exclusion"),
    ],
)
def test_the_shortcuts_lose_no_accuracy(scenario):
    process = process_of(scenario)
    careful = settling.settle(process, process.shares, process.totals)
    assert settling._plainly_settled(process).shares == pytest.approx(careful.shares, abs=1e-13)
    _, quick = aggregated_model._lotka_volterra_states(process, scenario.times)
    _, totals = aggregated_model.aggregated_states(process, scenario.times)
    assert quick == pytest.approx(totals, rel=1e-8)


@pytest.mark.parametrize(("stags", "end"), [(0.5 + 1e-6, [1, 0]), (0.5 - 1e-6, [0, 1])])
def test_a_start_near_the_border_of_a_basin_is_followed_with_care(stags, end):
    game = {"tactics": ["stag", "hare"], "payoffs": [[2, 0], [1, 1]], "epsilon": 1, "duration": 1}
    process = process_of(read_scenario({"kind": "contest", "initial": [stags, 1 - stags], **game}))
    assert settling._plainly_settled(process) is None
    assert np.allclose(settling.reached(process).shares, [end])
