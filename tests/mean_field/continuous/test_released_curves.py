"""The equations keep their numbers from release to release."""

import json
from pathlib import Path

import pytest

import hawkdove
import mean_field

CURVES = json.loads((Path(__file__).parents[2] / "fixtures/release-1.1/curves.json").read_text())


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.parametrize(
    "level", ["complete", "aggregated", pytest.param("corrected", marks=pytest.mark.slow)]
)
def test_a_preset_keeps_the_curves_of_release_1_1(name, level):
    found = getattr(mean_field, level)(hawkdove.read_scenario(name), CURVES[name]["times"])
    assert abs(found - CURVES[name][level]).max() < 1e-7
