"""The complete and aggregated models against the papers' closed forms."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mean_field
from analysis import explanation
from scenario import HawkdoveError, InputError, read_scenario

DEER = read_scenario("chambon-holling")
MARVA = read_scenario("marva-holling")
COLUMNS = [
    ("chambon-holling", {"alpha": 0.4}),
    ("chambon-holling", {"alpha": 1}),
    ("chambon-threshold", {"a": 0.3, "alpha": 0.4}),
    ("chambon-threshold", {"a": 0.4, "alpha": 1}),
]
GROWTH_RATES = {
    (1, 4): [1.096365023, 1.060818568, 1.038949567, 0.987198933],
    (2, 4): [1.084487073, 0.991203892, 1.072246473, 0.968506479],
    (3, 1): [1.128073740, 1.002052511, 1.156693055, 1.027962033],
}


def totals(level, scenario):
    return level(scenario) @ scenario.summing.T


@pytest.mark.parametrize(("gain", "cost"), GROWTH_RATES)
@pytest.mark.parametrize("column", range(4))
def test_growth_rates_at_every_level(gain, cost, column):
    preset, changes = COLUMNS[column]
    scenario = read_scenario(preset, set={**changes, "G": gain, "C": cost, "k": 200})
    expected = pytest.approx(GROWTH_RATES[gain, cost][column], abs=1e-8)
    assert explanation.explain(scenario).data["growth_rate"] == expected
    for level in (mean_field.complete, mean_field.aggregated):
        before, after = level(scenario, [59, 60]).sum(axis=1)
        assert after / before == expected


def test_crowding_holds_a_population_at_marvas_equilibrium():
    expected = pytest.approx([0.128046627, 0.286454826], abs=1e-8)
    data = explanation.explain(MARVA).data
    assert (data["outcome"], data["equilibrium"]) == ("persistence", expected)
    for level in (mean_field.complete, mean_field.aggregated):
        assert totals(level, MARVA.replace(k=400, duration=300))[-1] == expected


def test_marvas_pure_hawks_die_out():
    data = explanation.explain(MARVA.replace(G=2, C=1)).data
    assert (data["outcome"], data["equilibrium"]) == ("extinction", [0, 0])


@pytest.mark.parametrize(("recruits", "q"), [(0.2, 0.2), ("even", 0.5), ("inherit", None)])
def test_a_year_follows_the_printed_equations(recruits, q):
    scenario = MARVA.replace(G=2, C=5, k=3, recruits=recruits, initial=[0.3, 0.3, 0.1])
    x = 0.75
    for _ in range(3):
        x = x * (9 - 7 * x) / (7 - 5 * x * x)
    q = x if q is None else q
    hawk, dove, maturing = 2 - x, 1 - x, 0.3 * 0.75 / 1.9
    expected = [
        0.4 * (x * hawk / (0.6 + hawk) + (1 - x) * dove / (0.6 + dove)),
        0.4 * x * 0.8 * np.exp(-1.5 * 2.5 * x) + q * maturing,
        0.4 * (1 - x) * 0.8 + (1 - q) * maturing,
    ]
    assert mean_field.complete(scenario)[1] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(("gain", "cost", "factor"), [(1, 4, 16 / 19), (3, 2, 2 / 3)])
def test_the_totals_converge_in_k_at_the_games_contraction(gain, cost, factor):
    scenario = DEER.replace(G=gain, C=cost, duration=5)
    assert mean_field.fast_rate(scenario) == pytest.approx(-np.log(factor))
    limit = totals(mean_field.aggregated, scenario)
    far, near = (
        abs(totals(mean_field.complete, scenario.replace(k=k)) - limit).max() for k in (40, 41)
    )
    assert near / far == pytest.approx(factor, rel=1e-2)


def test_aggregated_adults_are_split_by_the_fast_equilibrium():
    _, hawks, doves = mean_field.aggregated(DEER).T
    assert hawks / (hawks + doves) == pytest.approx(0.25)


@pytest.mark.parametrize(
    "changes",
    [
        {"initial": [0.3, 0, 0.2]},
        {"initial": [0.3, 0, 0], "recruits": "inherit"},
        {"initial": [0.3, 0, 0.2], "recruits": "inherit"},
        {"tactics": ["dove", "hawk"], "recruits": 0.9},
        {"tactics": ["hawk", "dove", "bully"], "recruits": "even", "initial": [1, 1, 1, 1], "G": 5},
        {"tactics": ["a", "b"], "payoffs": [[-1, 2], [0, 1]]},
        {"tactics": ["a", "b"], "payoffs": [[3, 0], [0, 1]], "recruits": 0, "initial": [1, 1, 0.1]},
    ],
)
def test_the_aggregated_model_is_the_limit_of_many_rounds(changes):
    scenario = DEER.replace(changes, k=1000, duration=8)
    limit = totals(mean_field.aggregated, scenario)
    assert totals(mean_field.complete, scenario) == pytest.approx(limit, abs=1e-9)


def test_own_experience_has_its_own_limit():
    papers = DEER.replace(G=3, C=6, alpha=1, duration=10)
    own = papers.replace(vital_rates="experience")
    assert explanation.explain(papers).data["growth_rate"] == pytest.approx(0.986871, abs=1e-6)
    assert explanation.explain(own).data["growth_rate"] == pytest.approx(0.927256, abs=1e-6)
    limit = totals(mean_field.aggregated, own)
    far, near = (
        abs(totals(mean_field.complete, own.replace(k=k)) - limit).max() for k in (400, 800)
    )
    assert far / near == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize(
    ("changes", "tolerance"),
    [({"G": 3, "C": 6}, 1e-12), ({"tactics": ["a", "b"], "payoffs": [[-1, np.pi], [0, 1]]}, 1e-4)],
)
def test_own_experience_averages_over_every_possible_year(changes, tolerance):
    scenario = DEER.replace(changes, k=4, vital_rates="experience", initial=[0, 0.9, 0.1])
    shares = [np.array([0.9, 0.1])]
    for _ in range(3):
        shares.append(shares[-1] + mean_field.fast_flow(scenario, [shares[-1]])[0])
    births = survivors = 0
    for year in itertools.product(np.ndindex(2, 2), repeat=4):
        chance = np.prod([p[own] * p[other] for p, (own, other) in zip(shares, year, strict=True)])
        births += chance * scenario.fecundity_at(np.mean([scenario.gains[met] for met in year]))
        survivors += chance * scenario.survival_at(np.mean([scenario.costs[met] for met in year]))
    after = totals(mean_field.complete, scenario)[1]
    assert after == pytest.approx([births, survivors], rel=tolerance)


@pytest.mark.parametrize("times", [[0.5], [-1], [np.nan], [np.inf], [3, 2], []])
def test_times_must_be_years_in_order(times):
    with pytest.raises(InputError, match="times"):
        mean_field.complete(DEER, times)


@pytest.mark.parametrize("level", ["complete", "aggregated", "fluctuations"])
def test_an_explosion_is_named(level):
    with pytest.raises(HawkdoveError, match="Shorten `duration`"):
        getattr(mean_field, level)(DEER.replace(F=1e12, duration=100, k=2))


@st.composite
def scenarios(draw):
    def one_of(*values):
        return draw(st.sampled_from(values))

    size = one_of(1, 2, 2, 3)
    cells = st.lists(st.sampled_from([-2, -1, 0, 0.7, 3]), min_size=size, max_size=size)
    own = {"tactics": list("abc"[:size]), "payoffs": [draw(cells) for _ in range(size)]}
    usual = {"tactics": ["hawk", "dove", "retaliator"][:size], "C": one_of(0, 1, 4, 1e6)}
    return DEER.replace(
        one_of(own, usual),
        initial=[one_of(0, 0.2, 1) for _ in range(size + 1)],
        recruits=one_of("even", "inherit"),
        vital_rates=one_of("tactic", "experience"),
        **{"S": one_of(0, 0.8, 1), "S1": one_of(0, 0.6, 1), "F": one_of(0, 1, 30)},
        **{"alpha": one_of(0, 1), "beta": one_of(0, 3), "k": one_of(1, 7), "duration": 4},
    )


@given(scenarios())
def test_any_scenario_gives_finite_numbers(scenario):
    noise = mean_field.fluctuations(scenario)
    assert all(np.isfinite(part).all() for part in list(vars(noise).values())[:4])
    assert (noise.mean >= 0).all()
    variances = np.linalg.eigvalsh(noise.covariance)
    assert variances.min() >= -1e-9 * (1 + variances.max())
    stationary = mean_field.stationary_covariance(scenario)
    assert stationary is None or np.isfinite(stationary).all()
    assert json.dumps(explanation.explain(scenario).data, allow_nan=False)


@pytest.mark.parametrize("level", [mean_field.complete, mean_field.aggregated])
def test_recruits_with_no_adults_to_follow_take_each_tactic_evenly(level):
    orphans = MARVA.replace(recruits="inherit", initial=[0.3, 0, 0], rounds=1, duration=1)
    expected = level(orphans.replace(recruits="even"))
    np.testing.assert_allclose(level(orphans)[1], expected[1])
