"""Exact fixation results against EGTtools, closed forms and the Mesa agents."""

import json
import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import hawkdove
from scenario.imitation import RULES

LEVEL = 1e-4
HAWK, DOVE = ("hawk", "dove"), ("dove", "hawk")
FERMI = {"imitation": "fermi", "opponents": "all"}
THREE = {"tactics": ["hawk", "dove", "bully"], "initial": [1, 0, 0]}


def group(size, **changes):
    game = {"cost": 4, "initial": [1, 0], "scale": size, "growth": 0, "competition": 0}
    return hawkdove.read_scenario("auger-coexistence", set=game | changes)


@pytest.mark.parametrize(
    ("selection", "hawk", "dove"),
    [(0.1, 0.0735078445, 0.0601831329), (1, 0.5341507321, 0.0722894406)],
)
def test_the_values_of_egttools(selection, hawk, dove):
    chances = hawkdove.fixation(group(20, selection=selection, **FERMI)).invasions["probability"]
    assert [chances[HAWK], chances[DOVE]] == pytest.approx([hawk, dove], abs=1e-10)


def test_neutral_drift_has_its_closed_forms():
    size, scenario = 1000, group(1000, selection=0, **FERMI)
    row = hawkdove.fixation(scenario).invasions.loc[HAWK]
    unit = (size - 1) / (scenario.revision_rate / 2)
    assert row["probability"] == pytest.approx(1 / size)
    assert row["fixation_time"] == pytest.approx(unit * (size - 1) / size)
    assert row["absorption_time"] == pytest.approx(unit * sum(1 / np.arange(1, size)) / size)


def test_a_chance_too_small_for_a_float_keeps_its_logarithm():
    size, selection = 100_000, 1000
    scenario = group(size, selection=selection, **FERMI).replace(payoffs=[[1, 1], [0, 0]])
    result = hawkdove.fixation(scenario)
    row = result.invasions.loc[DOVE]
    assert row["log10_probability"] == pytest.approx(-selection * (size - 1) / math.log(10))
    assert row["fixation_time"] == pytest.approx(result.invasions.loc[HAWK, "fixation_time"], 1e-4)
    assert "e-43429014" in str(result)


def test_a_rule_that_traps_the_population_never_fixes():
    result = hawkdove.fixation(group(20, imitation="better", opponents="all"))
    assert result.invasions["probability"].eq(0).all()
    assert result.invasions["fixation_time"].isna().all()
    assert result.invasions["absorption_time"].eq(math.inf).all()
    json.dumps(result.to_dict(), allow_nan=False)


def fates(scenario, runs):
    """Whether one dove took over, and when the matter was settled, in each run of the agents."""
    start = scenario.replace(scale=1, initial=[scenario.scale - 1, 1])
    for seed in range(runs):
        model = hawkdove.ContestModel(start, rng=seed)
        while all(model.census):
            assert model.events < 100_000
            model.next_event()
        yield model.census[0] == 0, model.clock


@pytest.mark.parametrize(
    "changes",
    [FERMI, {"imitation": "fermi"}, {"imitation": "logit"}, {}, {"imitation": "better"}],
    ids=str,
)
@pytest.mark.slow
def test_the_agents_fix_as_often_and_as_soon(changes):
    scenario = group(4, gain=1, **changes)
    fixed, times = map(np.array, zip(*fates(scenario, 800), strict=True))

    def worst_fit(row):
        fits = [stats.binomtest(fixed.sum(), len(fixed), row["probability"])]
        fits += [stats.ttest_1samp(times, row["absorption_time"])]
        fits += [stats.ttest_1samp(times[fixed], row["fixation_time"])] if fixed.any() else []
        return min(fit.pvalue for fit in fits)

    assert worst_fit(hawkdove.fixation(scenario).invasions.loc[DOVE]) > LEVEL
    assert worst_fit(hawkdove.fixation(scenario.replace(scale=6)).invasions.loc[DOVE]) < LEVEL


@pytest.mark.parametrize("opponents", ["one", "all"])
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.slow
def test_the_agents_settle_into_the_stationary_distribution(rule, opponents):
    scenario = group(3, imitation=rule, opponents=opponents, mutation=0.4, epsilon=3, **THREE)
    model, seen = hawkdove.ContestModel(scenario, rng=1), Counter()
    for _ in range(1000):
        model.advance(model.clock + 15)  # by then each agent has mutated about six times
        seen[tuple(model.census)] += 1

    def fit(exact):
        observed = [seen[counts] for counts in exact.index]
        return stats.chisquare(observed, seen.total() * exact.to_numpy()).pvalue

    assert fit(hawkdove.fixation(scenario).stationary) > LEVEL
    assert fit(hawkdove.fixation(scenario, set={"mutation": 1}).stationary) < LEVEL


@pytest.mark.parametrize(("changes", "size"), [({}, 2000), (THREE, 30)])
def test_pure_mutation_gives_the_multinomial_far_into_the_tails(changes, size):
    exact = hawkdove.fixation(group(size, mutation=1, **changes)).stationary
    tactics = exact.index.nlevels
    expected = stats.multinomial(size, np.full(tactics, 1 / tactics)).pmf(exact.index.tolist())
    np.testing.assert_allclose(exact, expected, rtol=1e-9, atol=1e-300)


def test_deep_basins_share_the_time_by_their_symmetry():
    scenario = group(40, mutation=1e-12, selection=500, **FERMI, **THREE).replace(payoffs=np.eye(3))
    exact = hawkdove.fixation(scenario).stationary
    assert exact[[(40, 0, 0), (0, 40, 0), (0, 0, 40)]].tolist() == pytest.approx([1 / 3] * 3)


@pytest.mark.parametrize(
    ("scenario", "note"),
    [
        (group(20), "never returns"),
        (group(20, imitation="best-response", opponents="all"), "forbids"),
        (group(500, mutation=0.1, **THREE), "up to 150"),
    ],
)
def test_a_missing_distribution_is_explained(scenario, note):
    result = hawkdove.fixation(scenario)
    assert result.stationary is None
    assert note in str(result)


@pytest.mark.parametrize(
    ("scenario", "reason"),
    [
        ("marva-holling", "needs a `contest`"),
        ("auger-coexistence", "needs one population"),
        (group(20, network="lattice"), "without a network"),
        (group(20, tactics=["hawk"], initial=[1]), "two or more"),
        (group(1), "Change `scale`"),
        (group(10**7), "Change `scale`"),
    ],
)
def test_other_scenarios_are_refused(scenario, reason):
    with pytest.raises(hawkdove.InputError, match=reason):
        hawkdove.fixation(scenario)


def test_names_stay_text():
    names = {"payoffs": np.eye(2), "tactics": ["<b>", "probability"]}
    page = hawkdove.fixation(group(5, mutation=0.1), set=names)._repr_html_()
    assert "&lt;b&gt;" in page
    assert "<b>" not in page


def test_the_command_prints_json(cli, tmp_path):
    scenario = group(20, mutation=0.01, **FERMI)
    (tmp_path / "group.toml").write_text(hawkdove.show(scenario), encoding="utf-8")
    printed = json.loads(cli("fixation", "group.toml", "--json").stdout)
    assert printed == hawkdove.fixation(scenario).to_dict()
    assert printed["invasions"][0]["probability"] == pytest.approx(0.5341507321)
