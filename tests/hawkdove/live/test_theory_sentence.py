"""Across each lesson's sliders, "Theory" says where equations that are written here end up."""

import re

import numpy as np
import pytest
from scipy.integrate import odeint
from scipy.optimize import brentq
from scipy.special import softmax

from hawkdove.live.lessons.controls import Slider
from hawkdove.live.lessons.menu import lessons
from hawkdove.live.simulation.forecast import predict


def hawk_share(gain, cost, mutation, start):
    """Where one population's game ends."""
    span = max(gain, (gain + cost) / 2) if cost > gain else gain

    def change(x):
        return (1 - mutation) * x * (1 - x) * (gain - cost * x) / 2 + span * mutation * (0.5 - x)

    if start in (0, 1) and not mutation:
        return start
    return 1.0 if change(1 - 1e-9) > 0 else brentq(change, 1e-9, 1 - 1e-9)


def contest(scenario):
    keys = scenario.to_dict()
    totals, costs = np.sum(keys["initial"], axis=1), np.array(keys["cost"])
    gain, shares = keys["gain"], []
    if len(scenario.tactics) == 2:
        start = keys["initial"][0][0] / totals[0]
        shares = [hawk_share(gain, costs[0, 0], keys["mutation"], start)]
    harm = keys["competition"] * (gain + costs * (shares or [1])[0] ** 2) / 2
    return (lambda n: keys["growth"] - harm @ n), totals, lambda _: shares


def allee(scenario):
    keys = scenario.to_dict()
    finding, birth = keys["switch"][0]["per_density"]["1"], keys["birth"][0][1]

    def shares(n):
        weights = np.array([1, finding * n[0], finding * n[0] ** 2])
        return weights / weights.sum()

    return (lambda n: [shares(n) @ [-1, birth, -1]]), np.sum(keys["initial"], axis=1), shares


def predators(scenario):
    cost, capacity, death = (scenario.parameters[name] for name in ("C", "K", "mu"))

    def per_head(n):
        hawks = min(1, n[0] / cost)
        return 1 - n[0] / capacity - n[1], n[0] - cost * hawks**2 - death

    return per_head, np.array([1.0, 0.3]), lambda n: [min(1, n[0] / cost)] * bool(n[1] > 1e-6)


def selection(scenario):
    gain, cost = (scenario.parameters[name] for name in "GC")
    hawks = min(1, gain / cost)
    return (lambda n: 4 + (gain - cost * hawks**2) / 2 - 4 * n), [1.0], lambda _: [hawks]


MODELS = {"selection": selection, "allee": allee, "predators": predators}


def check_owners(_, scenario):
    """The replicator equation. A bourgeois is a hawk half the time, but never against another."""
    gain, cost = scenario.gain, scenario.cost[0][0]
    plain = np.array([[(gain - cost) / 2, gain], [0, gain / 2]])
    mixes = np.array([[1, 0], [0, 1], [0.5, 0.5]])
    payoffs = mixes @ plain @ mixes.T
    payoffs[2, 2] = gain / 2
    logs = odeint(
        lambda logs, _: payoffs @ softmax(logs) - softmax(logs) @ payoffs @ softmax(logs),
        np.log(scenario.initial[0]),
        [0, 1e5],
        rtol=1e-10,
        mxstep=10**6,
    )
    sentence = predict(scenario, np.inf).summary
    told = {name: float(x) for x, name in re.findall(r"([\d.]+)% (\w+)", sentence)}
    shares = [told.get(name, 0) for name in ("hawk", "dove", "bourgeois")]
    assert shares == pytest.approx(100 * softmax(logs[-1]), abs=0.06), sentence


def check_life_cycle(_, scenario):
    """The growth factor solves λ² = sλ + Fp."""
    young, maturing, survival = (scenario.parameters[name] for name in "Fps")
    factor = (survival + np.sqrt(survival**2 + 4 * young * maturing)) / 2
    sentence = predict(scenario, np.inf).summary
    fate = "settle" if abs(factor - 1) < 1e-9 else "grows" if factor > 1 else "dies out"
    assert fate in sentence
    assert float(re.search(r"λ = ([\d.]*\d)", sentence)[1]) == pytest.approx(factor, abs=6e-5)


def check_totals(lesson, scenario):
    per_head, start, shares = MODELS.get(lesson, contest)(scenario)
    times = np.r_[0, np.linspace(1e5, 1.001e5, 500)]
    path = odeint(
        lambda logs, _: per_head(np.exp(logs)), np.log(start), times, rtol=1e-10, mxstep=10**6
    )
    late, prediction = np.exp(path[1:]), predict(scenario, np.inf)
    sentence = re.split(r"\. (?=[A-Z])", prediction.summary)[0]
    if prediction.near_threshold:
        below, above = (per_head([prediction.threshold * x])[0] for x in (0.999, 1.001))
        assert below < 0 < above
        return
    assert np.ptp(late, axis=0).max() < 1e-5, sentence
    alive = late[-1] > 1e-3
    totals, _, rest = sentence.replace(", and tends to ", ", with ").partition(", with ")
    told = re.findall(r"\d[\d.]*\d|\d", totals.partition(" of ")[2])
    assert list(map(float, told)) == pytest.approx(late[-1, alive], rel=2e-3), sentence
    assert ("die" in totals or "exclude" in totals) == (not alive.all()), sentence
    expected = 100 * np.array(shares(late[-1]))[: 3 * alive.any()]
    percentages = list(map(float, re.findall(r"([\d.]+)%", rest)))
    if "100% dove" in rest:
        percentages = [0.0]
    assert percentages == pytest.approx(expected, abs=0.06), sentence


CHECKS = {"owners": check_owners, "life-cycle": check_life_cycle}


@pytest.mark.slow
@pytest.mark.parametrize("lesson", list(lessons()))
def test_it_is_true_across_each_slider(session, lesson):
    check = CHECKS.get(lesson, check_totals)
    session.act("topic", lesson)
    for setting in list(session.topic.settings)[-2:]:
        session.act("setting", setting)
        base = session.setup
        for slider in base.controls.values():
            if isinstance(slider, Slider):
                for place in np.linspace(0, len(slider.stops) - 1, 5).astype(int):
                    check(lesson, slider.write(base.scenario, slider.stops[place]))


def test_it_is_true_where_owners_and_hawks_earn_the_same():
    for scenario in lessons()["owners"].settings.values():
        check_owners("owners", scenario.replace(G=3, C=3))
