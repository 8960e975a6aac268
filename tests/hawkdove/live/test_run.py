"""Watching must show the real models, and tell the truth about them."""

import re

import numpy as np
import pytest

import mean_field
from abm.kinds import model_for
from hawkdove.live.lessons.menu import lessons
from hawkdove.live.simulation import curves, forecast
from hawkdove.live.simulation.run import start_run
from scenario import read_scenario

CULL = {"every": 0.3, "event": "hawk ->", "chance": 0.3}
KINDS = {
    "leslie": ("three-ages", {"scale": 100, "duration": 6}),
    "contest": ("auger-coexistence", {"scale": 300, "duration": 1}),
    "lattice": ("auger-coexistence", {"scale": 300, "duration": 1, "network": "lattice"}),
    "switching": ("poggiale-competition", {"scale": 100, "duration": 1}),
    "seasons": ("marva-holling", {"scale": 100, "duration": 4, "rounds": 5}),
    "predators": ("auger-predators", {"scale": 100, "duration": 1}),
    "seasonal": ("seasonal-gain", {"scale": 100, "duration": 1}),
    "culled": ("auger-coexistence", {"scale": 300, "duration": 1, "pulse": CULL}),
    "harvested": ("marva-holling", {"scale": 100, "duration": 4, "pulse": CULL | {"every": 1}}),
    "epidemic": ("epidemic-patches", {"scale": 100, "duration": 1}),
}


def small(kind):
    preset, changes = KINDS[kind]
    return read_scenario(preset, set=changes)


@pytest.mark.parametrize("kind", KINDS)
def test_the_record_is_that_of_the_plain_model_at_any_pace(kind):
    scenario = small(kind)
    run = start_run(scenario, 7)
    while run.now < 0.9 * run.end:
        run.encounter()
        run.advance(0.037 * run.end, seconds=0)
    run.advance_to(run.end)
    plain, expected = model_for(scenario)(scenario, rng=7), []
    for time in run.times:
        plain.advance(time)
        expected.append(plain.counts().tolist())
    assert run.records == expected
    assert run.times[-1] == run.end
    assert set(run.model.positions.slots) == set(run.model.agents)


def test_a_new_forecast_keeps_the_season_and_the_pulses_to_come():
    pulses = [{"at": 1, "set": {"C": 5}}, {"every": 2, "event": "birds ->", "chance": 0.5}]
    scenario = read_scenario("seasonal-gain").replace(scale=100, duration=12, pulse=pulses)
    (start, *later), times = mean_field.complete(scenario, [3, 3.9, 4, 9]), [0.9, 1, 6]
    ahead = forecast.restarted(scenario.replace(C=5), start * 100, 9, 3.0)
    assert mean_field.complete(ahead, times) == pytest.approx(np.array(later))
    run = start_run(scenario, 1)
    run.advance_to(2 - 1e-9)
    assert run.encounter().lines == ("The pulse 'birds ->' acts.",)


def test_a_contests_narration_matches_the_payoffs_and_the_census():
    run = start_run(lessons()["hawks"].settings["Few hawks"], 1)
    payoffs = {("hawk", "hawk"): -1, ("hawk", "dove"): 2, ("dove", "hawk"): 0, ("dove", "dove"): 1}
    changes = []
    for _ in range(200):
        hawks = run.model.census[0]
        text = " ".join(run.encounter().lines).lower().replace("−", "-")
        games = re.findall(r"(hawk|dove) #\d+,? earns (\S+) against (hawk|dove)", text)
        own, peers = (payoffs[one, other] for one, _, other in games)
        assert [float(earned) for _, earned, _ in games] == [own, peers]
        assert f"copy it is {max(peers - own, 0) / 3:.0%}" in text
        changes.append(("becomes a hawk" in text) - ("becomes a dove" in text))
        assert run.model.census[0] - hawks == changes[-1]
    assert {*changes} == {-1, 0, 1}


@pytest.mark.parametrize("kind", ["contest", "switching", "predators"])
def test_narrations_name_each_birth_and_death(kind):
    run = start_run(small(kind).replace(epsilon=2, duration=50), 1)
    changes = []
    for _ in range(300):
        size, text = run.size, " ".join(run.encounter().lines)
        changes.append(("gives birth" in text) - (" dies." in text))
        assert run.size - size == changes[-1]
    assert {*changes} == {-1, 0, 1}


def test_a_year_is_told_as_its_rounds_and_its_end():
    run = start_run(small("seasons"), 1)
    size = run.size
    narrations = [" ".join(run.encounter().lines) for _ in range(6)]
    assert [narration[:12] for narration in narrations[:5]] == [
        f"Round {n} of 5" for n in range(1, 6)
    ]
    year, births, deaths, _ = map(int, re.findall(r"\d+", narrations[5]))
    assert (year, run.size) == (1, size + births - deaths)


@pytest.mark.parametrize(("kind", "change"), [("contest", "gain"), ("seasons", "injury")])
def test_retuning_restarts_the_prediction_from_the_agents(kind, change):
    run = start_run(small(kind), 1)
    run.advance_to(0.75 * run.end)
    agents, moment = set(run.model.agents), run.now
    run.retune(run.scenario.replace({change: 0.7}))
    old, new = run.forecasts
    assert old.stop == new.start == moment
    assert run.end == 2 * run.duration
    assert set(run.model.agents) == agents
    assert getattr(run.model.parameters, change) == getattr(new.prediction.scenario, change) == 0.7
    assert new.prediction.complete[0] == pytest.approx(run.model.counts() / run.scenario.scale)


@pytest.mark.parametrize("view", curves.VIEWS)
def test_the_band_has_the_width_of_the_noise_in_each_view(view):
    scenario = small("contest").replace(scale=10**6)
    theory = mean_field.fluctuations(scenario)
    mean, covariance = theory.mean[-1:], theory.covariance[-1:] / scenario.scale
    draws = np.random.default_rng(1).multivariate_normal(mean[0], covariance[0], 20_000)
    shown = curves.VIEWS[view](scenario)
    standard_error = (2 * len(draws)) ** -0.5
    expected = pytest.approx(shown.values(draws).std(axis=0), rel=4 * standard_error)
    assert shown.deviations(mean, covariance)[0] == expected


def test_a_theory_that_takes_too_long_is_given_up(monkeypatch):
    def endless(scenario):
        for longer in range(1, 10**4):
            mean_field.complete(scenario.replace(duration=1 + longer / 100))
        pytest.fail("The solver ignored its deadline.")

    monkeypatch.setattr(forecast, "_SECONDS", 0.3)
    monkeypatch.setattr(forecast.explanation, "explain", endless)
    prediction = forecast.predict.__wrapped__(small("contest"), 4000)
    assert "not determined" in prediction.summary
    assert prediction.complete.shape == (41, 4)
