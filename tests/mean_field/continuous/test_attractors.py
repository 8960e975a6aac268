"""What `explain` says of the long run, against a long solution."""

import numpy as np
import pytest
from scipy.integrate import odeint, solve_ivp

import mean_field
from analysis.explanation import explain
from mean_field.continuous.long_run.attractors import attractor
from mean_field.continuous.system import system_of
from scenario import read_scenario
from tests.abm.engines.cases import ecosystem


def enrichment(capacity, death=0.5, prey=1.5):
    """Rosenzweig and MacArthur's model, whose Hopf point is at K = (1 + death)/(1 − death)."""
    events = [("n -> 2 n", 1), ("2 n -> n", 1 / capacity), ("n + p -> 2 p", "1 / (1 + n)")]
    return ecosystem({"n": prey, "p": 1.0}, [*events, ("p ->", death)])


def may_leonard(alpha, beta):
    events = [(f"{x} -> 2 {x}", 1) for x in "abc"]
    for own, *rivals in ("aabc", "bbca", "ccab"):
        events += [
            (f"{own} + {x} -> {x}", k) for x, k in zip(rivals, (1, alpha, beta), strict=True)
        ]
    return ecosystem({"a": 0.3, "b": 0.2, "c": 0.35}, events)


def food_chain(b1):
    """Hastings and Powell 1991: an equilibrium, a cycle, its doubling, and then chaos."""
    events = [("x -> 2 x", 1), ("2 x -> x", 1), ("x + y -> 2 y", f"5 / (1 + {b1} * x)")]
    events += [("y + z -> 2 z", "0.1 / (1 + 2 * y)"), ("y ->", 0.4), ("z ->", 0.01)]
    return ecosystem({"x": 0.8, "y": 0.2, "z": 9.0}, events)


def end_of(scenario):
    return attractor(system_of(scenario))


@pytest.mark.parametrize(
    ("scenario", "kind"),
    [
        (enrichment(2.99), "equilibrium"),
        (enrichment(3.0), "equilibrium"),
        (enrichment(3.01), "limit cycle"),
        (enrichment(3.05, prey=1.0).replace({"initial.p": 1.345}), "limit cycle"),
        (enrichment(100), "limit cycle"),
        (may_leonard(0.8, 1.3), "heteroclinic cycle"),
        (may_leonard(0.8, 1.202), "heteroclinic cycle"),
        (may_leonard(0.8, 1.2), "centre"),
        (may_leonard(0.8, 1.198), "equilibrium"),
        (enrichment(1).replace({"slow[2].rate": 0}), "unbounded growth"),
        pytest.param(food_chain(3.0), "not determined", marks=pytest.mark.slow),
    ],
    ids=range(11),
)
@pytest.mark.slow
def test_each_kind_is_told_apart_close_to_where_it_changes(scenario, kind):
    assert end_of(scenario).kind == kind


def _long_run(capacity, death, prey):
    """The prey's range and the period, from a plain solution that is long enough to settle."""

    def rates(time, logs):
        n, p = np.exp(logs)
        return 1 - n / capacity - p / (1 + n), n / (1 + n) - death

    def peak(time, logs):
        return rates(time, logs)[0]

    path = solve_ivp(
        rates, (0, 8000), np.log([prey, 1]), "LSODA", events=peak, rtol=1e-9, atol=1e-9
    )
    turns = np.exp([*path.y_events[0][path.t_events[0] > 7500, 0], path.y[0, -1]])
    return turns.min(), turns.max(), np.diff(path.t_events[0][::2])[-1:]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_random_predators_and_prey_end_as_a_long_solution_does(seed):
    random = np.random.default_rng(seed)
    death, prey = random.uniform(0.3, 0.6), random.uniform(0.5, 2)
    distance = random.choice([0.015, 0.05, 0.3, 0.8]) * random.choice([-1, 1])
    capacity = (1 + death) / (1 - death) * (1 + distance)
    end = end_of(enrichment(capacity, death, prey))
    low, high, period = _long_run(capacity, death, prey)
    if high - low < 1e-3:
        assert end.equilibrium.densities[0] == pytest.approx(high, abs=1e-3)
    else:
        assert end.kind == "limit cycle"
        prey = end.cycle.densities[:, 0]
        found = prey.min(), prey.max(), end.cycle.period
        assert found == pytest.approx((low, high, *period), rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_random_communities_end_as_a_long_solve_does(seed):
    random, names = np.random.default_rng(seed), "abcd"[: 3 + seed % 2]
    harm = random.uniform(0.2, 1.8, (len(names),) * 2)
    if seed % 3:  # a ring, in which each harms the next more than that harms it
        ring = np.roll(np.eye(len(names)), 1, axis=1)
        harm = 1 + ring * random.uniform(0.2, 0.5, len(names)) - ring.T * random.uniform(0.2, 0.5)
    np.fill_diagonal(harm, 1.0)
    growth = random.uniform(0.95, 1.05, len(names))
    start = random.uniform(0.1, 0.4, len(names))
    events = [(f"{x} -> 2 {x}", rate) for x, rate in zip(names, growth, strict=True)]
    events += [(f"{names[i]} + {names[j]} -> {names[j]}", k) for (i, j), k in np.ndenumerate(harm)]
    end = end_of(ecosystem(dict(zip(names, start, strict=True)), events))

    def rates(logs, time):
        return growth - harm @ np.exp(logs)

    # Some rings are damped over thousands of time units, so this solution is far longer than that.
    times = np.linspace(0, 40_000, 40_001)
    logs = odeint(rates, np.log(start), times, rtol=1e-10, atol=1e-10, hmax=20)
    early, late = logs[10_000:20_000], logs[30_000:]
    if end.kind == "equilibrium":
        before, after = (
            abs(np.exp(part) - end.equilibrium.densities).max() for part in (early, late)
        )
        assert after < max(1e-6, 0.5 * before)
    elif end.kind == "limit cycle":
        low, high = end.cycle.range_of(np.eye(len(names)))
        assert low == pytest.approx(np.exp(late.min(axis=0)), rel=2e-3, abs=1e-6)
        assert high == pytest.approx(np.exp(late.max(axis=0)), rel=2e-3, abs=1e-6)
    else:
        assert end.kind == "heteroclinic cycle"
        assert late.min() < early.min() + np.log(1e-3)


@pytest.mark.slow
def test_a_weakly_damped_focus_is_an_equilibrium_though_epsilon_can_change_that():
    found = explain(read_scenario("holling-handling").replace(K=2.96))
    assert found.data["outcome"] == "coexistence"
    assert found.data["equilibrium"] == pytest.approx([1, 2 * (1 - 1 / 2.96)])
    assert found.data["epsilon_effect"]["decides"]
    complete = found.data["complete_attractor"]
    prey = mean_field.complete(
        read_scenario("holling-handling").replace(K=2.96), np.arange(1500, 1520, 0.02)
    )[:, 0]
    assert (complete["low"][0], complete["high"][0]) == pytest.approx(
        (prey.min(), prey.max()), rel=0.01
    )
    assert "In the complete one, at ε = 0.05, the densities approach a limit cycle" in found.summary


def test_a_weakly_damped_game_settles():
    game = {"tactics": ["r", "p", "s"], "payoffs": [[0, -1, 1.01], [1.01, 0, -1], [-1, 1.01, 0]]}
    scenario = read_scenario("auger-coexistence").replace(game, initial=[[0.5, 0.3, 0.2]])
    assert mean_field.aggregated(scenario)[0] == pytest.approx([1 / 3] * 3)


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        (
            {"tactics": ["stag", "hare"], "payoffs": [[4, 0], [3, 3]], "initial": [[0.9, 0.1]]},
            "at 100% stag, everyone in the population earns the top payoff",
        ),
        ({"cost": 4, "initial": [[0.5, 0.5]], "competition": 0}, "`competition` is 0"),
    ],
)
def test_unbounded_growth_has_its_reason(changes, why):
    found = explain(read_scenario("auger-coexistence").replace(changes))
    assert found.data["outcome"] == "unbounded growth"
    assert why in found.summary


@pytest.mark.parametrize("rule", ["logit", "fermi"])
@pytest.mark.parametrize("selection", [1, 1e3, 1e12])
def test_a_sharp_rule_on_averaged_payoffs_is_solved(rule, selection):
    game = {
        "gain": 1000,
        "cost": 4000,
        "imitation": rule,
        "selection": selection,
        "opponents": "all",
    }
    still = {"growth": 0, "competition": 0, "epsilon": 1, "initial": [0.5, 0.5], "duration": 0.2}
    scenario = read_scenario({"kind": "contest", **game, **still})
    for level in (mean_field.complete, mean_field.aggregated):
        assert level(scenario)[-1] == pytest.approx([0.25, 0.75], abs=1e-6 + 1e-3 / selection)


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes", [{}, {"opponents": "all"}, {"opponents": "all", "imitation": "logit"}], ids=str
)
def test_the_largest_contest_is_explained(changes):
    payoffs = np.random.default_rng(1).random((64, 64)) / 4 - np.eye(64) * 2
    game = {"tactics": list("abcdefgh"), "payoffs": payoffs.tolist(), "initial": [[0.1] * 8] * 8}
    scenario = read_scenario(
        {"kind": "contest", "epsilon": 0.1, "duration": 200, **game, **changes}
    )
    data = explain(scenario).data
    totals = scenario.summing @ mean_field.aggregated(scenario, [1e4])[0]
    assert data["equilibrium"] == pytest.approx(totals, abs=1e-6)
    assert bool(data["noise_not_determined"]) == (not changes)
