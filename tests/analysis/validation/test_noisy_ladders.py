"""Where chance decides the Mesa agents' paths, their counted events decide the verdict."""

import pytest

import hawkdove
from analysis.validation.evidence.resolution import NEEDED, SHARP
from benchmarks.calibration import faults

pytestmark = pytest.mark.slow

# A few hawks invade, so the time at which they take off is left to chance.
INVASION = hawkdove.read_scenario(
    "auger-coexistence",
    set={"cost": 4.0, "initial": [[0.004, 0.5]], "epsilon": 0.5, "duration": 8, "samples": 9},
)


def validate(model=hawkdove.ContestModel, scales=(400, 800)):
    options = {"scales": scales, "replicates": 12, "seed": 1, "workers": 1}
    return hawkdove.validate(INVASION, model=model, **options)


def test_right_agents_converge_and_the_verdict_says_what_it_rests_on():
    result = validate()
    assert (result.verdict, result.sampling["bias"]) == ("converges", None)
    assert "judged by their events: their rates are right to within" in result.reason
    assert "slope" not in result.reason.partition("That model")[0]
    assert any("Testing needs a scale of" in note for note in result.notes)


def test_a_wrong_rate_still_diverges():
    class Hardy(hawkdove.ContestModel):
        agent_class = faults.with_fewer("contest", "deaths", 0.1)

    result = validate(Hardy)
    assert (result.verdict, result.cause["what"]) == ("diverges", "deaths")


def test_too_few_events_are_inconclusive():
    result = validate(scales=(100, 200))
    assert result.verdict == "inconclusive"
    assert SHARP < result.resolution < NEEDED


def test_right_rates_from_another_start_are_inconclusive():
    class Crowded(hawkdove.ContestModel):
        def populate(self):
            super().populate()
            super().populate()

    result = validate(Crowded)
    assert result.verdict == "inconclusive"
    assert result.resolution < SHARP
