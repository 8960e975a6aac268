"""Agents in time steps: their limit, the error of a step, and the step as a cause."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hawkdove
from analysis.validation.design.prediction import Prediction
from analysis.validation.design.steps import Stepping
from benchmarks.calibration.plain_models import MODELS, SIS, at_once_sir, in_turn_sis

RIGHT = {"infection": 2.0, "recovery": 1.0}


def saved(model, dt, scales=(500, 2000, 8000), runs=30, **rates):
    return {
        scale: pd.concat(
            pd.DataFrame(model(scale, **RIGHT | rates, steps=round(5 / dt), rng=scale + k, dt=dt))
            for k in range(runs)
        )
        for scale in scales
    }


def at_once_sis(scale, infection, recovery, steps, rng, dt=0.05, group=1):
    """Agents may go in groups, which changes only their noise."""
    random, size = np.random.default_rng(rng), scale // group
    ill = [size // 10]
    for _ in range(steps):
        caught = random.binomial(size - ill[-1], infection * dt * ill[-1] / size)
        ill.append(ill[-1] + caught - random.binomial(ill[-1], min(recovery * dt, 1)))
    return {"S": scale - group * np.array(ill), "I": group * np.array(ill)}


def test_the_maps_of_agents_who_act_at_once_are_those_written_by_hand():
    times = np.arange(21) / 4
    prediction = Prediction(hawkdove.read_scenario(SIS), times)
    stepping = Stepping(prediction)
    assert stepping.fastest_rate == 2
    for effect, chance in zip(
        stepping.effects(0.25), (float, lambda x: -np.expm1(-x)), strict=False
    ):
        ill = [0.1]
        for _ in times[1:]:
            ill.append(ill[-1] + (1 - ill[-1]) * chance(ill[-1] / 2) - ill[-1] * chance(0.25))
        np.testing.assert_allclose(effect[:, 1] + 0.5 / (1 + 4 * np.exp(-times)), ill, atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_a_fast_copy_of_a_model_has_its_distribution_and_not_that_of_another_step(name):
    scenario, model, twin = MODELS[name]
    last, rates = list(scenario["initial"])[-1], scenario["parameters"]

    def by_mesa(seed):
        run = model(100, **rates, dt=0.25, rng=seed)
        for _ in range(6):
            run.step()
        run.datacollector.collect(run)
        return run.datacollector.model_vars[last][-1]

    ends = [by_mesa(seed) for seed in range(600)]
    same, finer = (
        [twin(100, **rates, steps=6 * k, rng=seed, dt=0.25 / k)[last][-1] for seed in range(4000)]
        for k in (1, 8)
    )
    assert stats.ttest_ind(ends, same).pvalue > 0.001 < stats.levene(ends, same).pvalue
    assert stats.ttest_ind(ends, finer).pvalue < 0.001


@pytest.mark.slow
def test_a_right_model_converges_and_the_error_of_its_step_is_that_of_its_map():
    def error(dt):
        ill = at_once_sis(10**15, **RIGHT, steps=round(5 / dt), rng=1, dt=dt)["I"] / 1e15
        exact = 0.5 / (1 + 4 * np.exp(-dt * np.arange(len(ill))))
        return np.sqrt(2 * np.sum((ill - exact) ** 2) / np.sum(exact**2 + (1 - exact) ** 2))

    for dt in (0.25, 0.5):  # the second is too coarse to enter the limit
        result = hawkdove.validate(SIS, model=at_once_sis, time_step=dt, seed=1, workers=1)
        assert (result.verdict, result.time_step["step"]) == ("converges", dt)
        assert result.resolution < 0.03
        assert abs(result.time_step["error"] - error(dt)) < np.ptp(result.time_step["interval"])
        assert 0.005 < error(result.time_step["advised"]) < 0.02
    assert not any(word in str(result) for word in ("ε", "fast", "aggregat"))


@pytest.mark.slow
@pytest.mark.parametrize(("rate", "factor"), [("infection", 1.03), ("recovery", 0.97)])
def test_two_faults_with_nearly_one_mean_are_each_named(rate, factor):
    arguments = {rate: f"{factor} * {rate}"}
    cause = hawkdove.validate(SIS, model=in_turn_sis, arguments=arguments, seed=1, workers=1).cause
    assert (cause["what"], cause["explains"], cause["alternatives"]) == (rate, True, [])
    assert abs(cause["factor"] - factor) < np.ptp(cause["interval"])
    assert "sparse network" in cause["message"]


@pytest.mark.slow
def test_a_chance_that_is_not_multiplied_by_the_step_is_named():
    arguments = {"recovery": "0.05 / dt"}
    result = hawkdove.validate(SIS, model=at_once_sis, arguments=arguments, seed=1, workers=1)
    assert (result.verdict, result.cause["what"]) == ("diverges", "time step")
    assert "does not settle as its time step shrinks" in result.reason


@pytest.mark.parametrize(
    "model", [pytest.param(in_turn_sis, marks=pytest.mark.slow), at_once_sis], ids=["turn", "once"]
)
def test_a_coarse_step_in_saved_output_is_no_unit_of_time(model):
    tables = saved(model, 0.25, (4000, 16_000, 64_000))  # at once, the gap is only 1%
    result = hawkdove.validate(SIS, trajectories=tables, time_step=0.25)
    assert (result.verdict, result.cause["what"]) == ("diverges", "time step")
    assert "rate × dt is 0.5; halve the step" in result.reason
    assert "unit of time" not in result.reason
    timed = {scale: table.assign(time=table.index / 4) for scale, table in tables.items()}
    assert "one step apart, rate × dt is 0.5" in hawkdove.validate(SIS, trajectories=timed).reason


@pytest.mark.slow
def test_a_step_does_not_excuse_a_wrong_rate():
    scenario = MODELS["SIR, all at once"][0]
    tables = saved(at_once_sir, 0.05, infection=3.0, recovery=1.25)
    cause = hawkdove.validate(scenario, trajectories=tables, time_step=0.05).cause
    assert (cause["what"], cause["explains"]) == ("recovery", True)
    assert abs(cause["factor"] - 1.25) < np.ptp(cause["interval"])


@pytest.mark.slow
def test_a_cause_must_fit_the_noise_too():
    for group in (1, 2):
        tables = saved(at_once_sis, 0.02, (4000, 16_000), recovery=1.2, group=group)
        cause = hawkdove.validate(SIS, trajectories=tables, time_step=0.02).cause
        assert (cause["what"], cause["explains"]) == ("recovery", group == 1)
        assert ("times the variance that this would give" in cause["message"]) == (group == 2)


def test_the_maps_follow_the_time_and_the_pulses():
    forced = SIS | {"pulse": [{"at": 2.0, "event": "I -> S", "chance": 0.5}]}
    forced["slow"] = [SIS["slow"][0] | {"rate": "infection * (1 - cos(t)) / 2"}, SIS["slow"][1]]
    prediction = Prediction(hawkdove.read_scenario(forced), np.arange(21) / 4)
    ill = [0.1]
    for time in prediction.times[:-1]:
        after = ill[-1] * (1 + ((1 - np.cos(time)) * (1 - ill[-1]) - 1) / 4)
        ill.append(after / 2 if time == 1.75 else after)
    found = Stepping(prediction).effects(0.25)[0] + prediction.mean
    np.testing.assert_allclose(found[:, 1], ill, atol=1e-6)
