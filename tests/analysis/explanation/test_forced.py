"""`explain` under forcing, against closed forms and long runs of a plain solver."""

import json
import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import hawkdove
from tests.mean_field.forced_cases import CULLED, events


def explained(scenario):
    found = hawkdove.explain(scenario)
    json.dumps(found.data, allow_nan=False)
    return found


@pytest.mark.parametrize("chance", [0.5, 0.9])
def test_a_harvested_logistic_population_has_its_closed_form(chance):
    pulse = {"every": 2, "event": "n ->", "chance": chance}
    data = explained(events({"n": 0.01}, [("n -> 2 n", 0.6), ("2 n -> n", 0.6)], pulse=pulse)).data
    factor = (1 - chance) * math.exp(1.2)
    (invasion,) = data["invasion"]
    assert invasion["complete"] == pytest.approx(math.log(factor) / 2)
    assert invasion["invades"] == (factor > 1)
    assert data["outcome"] == ("periodic" if factor > 1 else "extinction")
    low, solution = max(factor - 1, 0) / math.expm1(1.2), data["periodic_solution"]
    assert solution["totals"]["low"] == pytest.approx([low], rel=1e-5)
    assert solution["totals"]["high"] == pytest.approx([low / (1 - chance)], rel=1e-5)
    assert solution["multiplier"] == pytest.approx(min(factor, 1 / factor), rel=1e-3)


def test_the_hawks_share_follows_the_seasons():
    data = explained("seasonal-gain").data
    assert data["period"] == 12
    shares = data["aggregated_periodic_solution"]["shares"]
    assert (shares["low"][0], shares["high"][0]) == pytest.approx((0.2, 0.8), abs=1e-5)
    assert not data["diagnoses"]


@pytest.mark.slow
def test_the_invasion_rate_is_right_where_the_doves_nearly_vanish_each_summer():
    gains = 3.5 * (1 + 0.6 * np.sin(np.linspace(0, 2 * np.pi, 10_000, endpoint=False)))
    (found,) = explained(hawkdove.read_scenario("seasonal-gain", set={"G0": 3.5})).data["invasion"]
    rates = gains / 2 - 2 * (gains / 4).clip(max=1) ** 2
    assert found["aggregated"] == pytest.approx(rates.mean(), rel=1e-4)


@pytest.mark.slow
def test_nothing_is_said_of_invading_a_population_that_never_settles():
    slow = [("x -> 2 x", "1 + 0.1 * sin(t)"), ("x + y -> 2 y", 1), ("y ->", 1), ("2 y -> y", 0.5)]
    found = explained(events({"x": 0.5, "y": 0.5}, slow)).data["invasion"]
    assert [row["invades"] for row in found] == [True, None]


def test_forcing_that_does_not_repeat_has_no_long_run():
    found = explained(CULLED)
    assert "no long run to report" in found.summary
    assert found.data["periodic_solution"] is found.data["equilibrium"] is None


def measles(t, x, swing):
    s, e, i = x
    infections = 1800 * (1 + swing * math.cos(2 * math.pi * t)) * s * i
    return [0.02 * (1 - s) - infections, infections - 35.86 * e, 35.84 * e - 100.02 * i]


@pytest.mark.slow
@pytest.mark.parametrize(("swing", "years"), [(0.02, 1), (0.15, 2)])
def test_measles_come_every_year_or_every_other(swing, years):
    slow = [("S + I -> E + I", f"1800 * (1 + {swing} * cos(2 * pi * t))")]
    slow += [("E -> I", 35.84), ("I -> R", 100), *((f"{x} -> S", 0.02) for x in "EIR")]
    data = explained(events({"S": 0.06, "E": 0.001, "I": 0.001, "R": 0.938}, slow)).data
    keys = {"args": (swing,), "rtol": 1e-9, "atol": 1e-14, "method": "LSODA"}
    late = np.linspace(300, 302, 2001)
    plain = solve_ivp(measles, (0, 302), [0.06, 0.001, 0.001], t_eval=late, **keys).y
    assert data["periodic_solution"]["period"] == years
    assert data["periodic_solution"]["totals"]["high"][:3] == pytest.approx(plain.max(axis=1), 1e-3)

    def rare(t, x, swing):
        return measles(t, [1, *x], swing)[1:]

    sizes = solve_ivp(rare, (0, 2), [1, 1], t_eval=[1, 2], **keys).y.sum(axis=0)
    (invasion,) = data["invasion"]
    assert invasion["populations"] == ["E", "I"]
    assert invasion["complete"] == pytest.approx(math.log(sizes[1] / sizes[0]), rel=1e-5)


@pytest.mark.parametrize("every", [2, 6])
def test_pulse_vaccination_keeps_an_infection_out_only_if_it_is_frequent(every):
    slow = [("S + I -> 2 I", 4), ("I -> R", 0.9), ("I -> S", 0.1), ("R -> S", 0.1)]
    pulse = {"every": every, "event": "S -> R", "chance": 0.6}
    data = explained(events({"S": 0.9, "I": 0.1, "R": 0}, slow, pulse=pulse)).data
    decay = math.exp(-0.1 * every)
    mean_immune = 0.6 / (1 - 0.4 * decay) * (1 - decay) / (0.1 * every)
    assert data["invasion"][0]["complete"] == pytest.approx(4 * (1 - mean_immune) - 1, abs=1e-5)
    assert ("I" in data["survivors"]) == data["invasion"][0]["invades"] == (every == 6)


def test_a_yearly_kind_has_a_periodic_solution_too():
    scenario = hawkdove.read_scenario("marva-holling").replace(
        pulse={"every": 3, "event": "hawk ->", "chance": 0.5}, duration=602
    )
    late = hawkdove.solve(scenario).density.to_numpy().reshape(-1, 3)[-3:]
    assert explained(scenario).data["periodic_solution"]["densities"] == pytest.approx(late, 1e-5)
