"""Each lesson must show what its "What to notice" says, on the seed that the page starts with."""

import numpy as np
import pytest

from hawkdove.live.screen import Screen
from hawkdove.live.simulation import curves

SIGMAS = 4


def played(visit, lesson, setting, share=1.0):
    visit.act("topic", lesson)
    visit.act("setting", setting)
    visit.run.advance_to(share * visit.run.end)
    assert not visit.fault
    return visit.run


def finish(visit, key, value):
    visit.act("change", [key, value])
    visit.run.advance_to(visit.run.end)
    assert not visit.fault


def deviation(run, view="shares"):
    """The predicted standard deviation of each curve at the end."""
    prediction = run.prediction
    shown = curves.VIEWS[view](run.scenario)
    return shown.deviations(prediction.complete, prediction.covariance)[-1]


def ensemble_ends(visit):
    visit.act("ensemble")
    return visit.ensemble.densities[:, -1]


@pytest.mark.parametrize("setting", ["Few hawks", "Few doves"])
def test_hawks_settle_at_gain_over_cost(visit, setting):
    run = played(visit, "hawks", setting)
    assert abs(run.densities[-1, 0] - 2 / 4) < SIGMAS * deviation(run) < 0.15
    finish(visit, "C", 8)
    assert abs(run.densities[-1, 0] - 2 / 8) < SIGMAS * deviation(run) < 0.15
    finish(visit, "C", 1)
    assert run.densities[-1, 0] > 0.95


def test_two_populations_coexist_until_one_cost_alone_is_raised(visit):
    run = played(visit, "coexistence", "C₂₁ = 1")
    assert (abs(run.densities[-1] - 1 / 6) < SIGMAS * deviation(run, "totals")).all()
    first, second = visit.topic.settings.values()
    assert first.replace(C21=7) == second
    run = played(visit, "coexistence", "C₂₁ = 7")
    visit.tick()
    assert "population 2 has died out" in run.loss
    assert (ensemble_ends(visit)[:, 1] == 0).sum() >= 95


def test_the_loser_recovers_if_its_cost_is_lowered(visit):
    run = played(visit, "coexistence", "C₂₁ = 7", share=0.15)
    assert "1 excludes population 2" in run.prediction.summary
    visit.act("change", ["C21", 1])
    assert "coexist" in run.prediction.summary
    assert ensemble_ends(visit)[:, 1].mean() > 0.15


def test_the_aggregated_model_holds_only_when_learning_is_fast(visit):
    gaps = {}
    for setting in ("Slow learning", "Fast learning"):
        run = played(visit, "time-scales", setting, share=0.25)
        now = run.prediction.scenario.times.searchsorted(run.now - 1e-9)
        spread = np.sqrt(run.prediction.covariance[now].diagonal())
        gaps[setting] = (abs(run.densities[-1] - run.prediction.aggregated[now]) / spread).max()
    assert gaps["Fast learning"] < SIGMAS < gaps["Slow learning"]


def test_drift_removes_the_doves_from_twenty_but_not_from_five_hundred(visit):
    few = played(visit, "drift", "20 individuals", share=0)
    lost = (ensemble_ends(visit)[:, 1] == 0).sum()
    assert lost > 30
    assert f"{lost} lost a tactic" in visit.message
    many = played(visit, "drift", "500 individuals", share=0)
    assert ensemble_ends(visit).all()
    assert deviation(few) / deviation(many) == pytest.approx(5)


@pytest.mark.parametrize(
    ("setting", "fewest", "most"), [("Few", 0, 2), ("On the edge", 25, 75), ("Many", 98, 100)]
)
@pytest.mark.slow
def test_the_allee_threshold(visit, setting, fewest, most):
    played(visit, "allee", setting, share=0)
    totals = ensemble_ends(visit).sum(axis=1)
    assert fewest <= (totals > 0.5).sum() <= most
    assert f"{(totals == 0).sum() or 'none'} died out" in visit.message
    theory = visit.run.prediction.summary
    said = [words in theory for words in ("population dies out", "chance decides", "settles")]
    assert said == [setting == one for one in ("Few", "On the edge", "Many")]
    visit.act("reveal", True)
    assert Screen(visit).changes(0.1)["forecasts"][-1]["threshold"] == pytest.approx(0.25)


def clumping(run):
    """The share of hawks among the neighbours of hawks, over their share among all."""
    hawks = [agent for agent in run.model.agents if agent.tactic == "hawk"]
    met = [other.tactic == "hawk" for hawk in hawks for other in hawk.cell.neighborhood.agents]
    return np.mean(met) * run.size / len(hawks)


@pytest.mark.slow
def test_the_mean_field_fails_on_a_lattice_and_returns_with_mixing(visit):
    run = played(visit, "lattice", "No mixing", share=0.45)
    assert run.densities[-1, 0] < 0.5 - 2 * SIGMAS * deviation(run)
    assert clumping(run) > 1.4
    finish(visit, "mixing", 10)
    assert abs(run.densities[-1, 0] - 0.5) < SIGMAS * deviation(run)
    assert clumping(run) < 1.15
    assert ensemble_ends(visit).all()
    assert "without the lattice" in visit.message


@pytest.mark.slow
def test_predators_whose_fights_cost_more_are_more_numerous_and_peaceful(visit):
    ends = {}
    for setting in ("Mild injuries", "Severe injuries"):
        run = played(visit, "predators", setting)
        prey, hawks, doves = run.densities[-1]
        ends[setting] = np.array([prey, hawks + doves]), deviation(run, "totals"), doves > hawks
    mild, severe, _ = visit.topic.settings.values()
    assert mild.replace(C=4) == severe
    expected = [((1.6, 0.2), False), ((0.735, 0.632), True)]
    for (totals, spread, peaceful), (equilibrium, mostly_doves) in zip(
        ends.values(), expected, strict=True
    ):
        assert (abs(totals - equilibrium) < SIGMAS * spread).all()
        assert peaceful == mostly_doves


def test_predators_die_out_between_mild_and_severe_injuries(visit):
    run = played(visit, "predators", "In between")
    assert run.densities[-1, 1:].sum() < 0.02
    assert "predator dies out" in run.forecasts[0].prediction.summary


@pytest.mark.parametrize(
    ("setting", "hawks"),
    [("Mutant hawks", 0.5), ("Mutant doves", 0.5), ("Mutant doves, cheap fights", 1)],
)
def test_a_mutant_invades_unless_the_rest_have_an_ess(visit, setting, hawks):
    run = played(visit, "selection", setting)
    end = run.densities[-1]
    assert abs(end[0] / end.sum() - hawks) <= SIGMAS * deviation(run) < 0.3


def test_owners_take_over_unless_fights_are_cheap(visit):
    for setting in ("Some bourgeois", "Nearly all bourgeois"):
        assert played(visit, "owners", setting).densities[-1, 2] > 0.97
    played(visit, "owners", "Nearly all bourgeois", share=0)
    finish(visit, "C", 1)
    assert visit.run.densities[-1, 0] > 0.9


def test_safer_adults_help_more_than_more_young(visit):
    ends = []
    for setting, percent in {"As it is": -3, "More young": 2, "Safer adults": 6}.items():
        run = played(visit, "life-cycle", setting)
        births, maturing, survival = run.scenario.parameters.values()
        factor = np.linalg.eigvals([[0, births], [maturing, survival]]).real.max()
        assert round(100 * (factor - 1)) == percent
        ends.append(run.densities[-1].sum())
    assert ends == sorted(ends)
