"""Each lesson must show what its "What to notice" says, on the seed that the page starts with."""

import numpy as np
import pytest

from hawkdove.live.page_updates import PageUpdates
from hawkdove.live.simulation import curves

SIGMAS = 4


def played(session, lesson, setting, share=1.0):
    session.act("topic", lesson)
    session.act("setting", setting)
    session.run.advance_to(share * session.run.end)
    assert not session.fault
    return session.run


def finish(session, key, value):
    session.act("change", [key, value])
    session.run.advance_to(session.run.end)
    assert not session.fault


def deviation(run, view="shares"):
    """The predicted standard deviation of each curve at the end."""
    prediction = run.prediction
    shown = curves.VIEWS[view](run.scenario)
    return shown.deviations(prediction.complete, prediction.covariance)[-1]


def ensemble_ends(session):
    session.act("ensemble")
    return session.ensemble.densities[:, -1]


@pytest.mark.parametrize("setting", ["Few hawks", "Few doves"])
def test_hawks_settle_at_gain_over_cost(session, setting):
    run = played(session, "hawks", setting)
    assert abs(run.densities[-1, 0] - 2 / 4) < SIGMAS * deviation(run) < 0.15
    finish(session, "C", 8)
    assert abs(run.densities[-1, 0] - 2 / 8) < SIGMAS * deviation(run) < 0.15
    finish(session, "C", 1)
    assert run.densities[-1, 0] > 0.95


def test_two_populations_coexist_until_one_cost_alone_is_raised(session):
    run = played(session, "coexistence", "C₂₁ = 1")
    assert (abs(run.densities[-1] - 1 / 6) < SIGMAS * deviation(run, "totals")).all()
    first, second = session.topic.settings.values()
    assert first.replace(C21=7) == second
    run = played(session, "coexistence", "C₂₁ = 7")
    session.tick()
    assert "population 2 has died out" in run.loss
    assert (ensemble_ends(session)[:, 1] == 0).sum() >= 95


def test_the_loser_recovers_if_its_cost_is_lowered(session):
    run = played(session, "coexistence", "C₂₁ = 7", share=0.15)
    assert "1 excludes population 2" in run.prediction.summary
    session.act("change", ["C21", 1])
    assert "coexist" in run.prediction.summary
    assert ensemble_ends(session)[:, 1].mean() > 0.15


def test_the_aggregated_model_holds_only_when_learning_is_fast(session):
    gaps = {}
    for setting in ("Slow learning", "Fast learning"):
        run = played(session, "time-scales", setting, share=0.25)
        now = run.prediction.scenario.times.searchsorted(run.now - 1e-9)
        spread = np.sqrt(run.prediction.covariance[now].diagonal())
        gaps[setting] = (abs(run.densities[-1] - run.prediction.aggregated[now]) / spread).max()
    assert gaps["Fast learning"] < SIGMAS < gaps["Slow learning"]


def test_drift_removes_the_doves_from_twenty_but_not_from_five_hundred(session):
    few = played(session, "drift", "20 individuals", share=0)
    lost = (ensemble_ends(session)[:, 1] == 0).sum()
    assert lost > 30
    assert f"{lost} lost a tactic" in session.message
    many = played(session, "drift", "500 individuals", share=0)
    assert ensemble_ends(session).all()
    assert deviation(few) / deviation(many) == pytest.approx(5)


@pytest.mark.parametrize(
    ("setting", "fewest", "most"), [("Few", 0, 2), ("On the edge", 25, 75), ("Many", 98, 100)]
)
@pytest.mark.slow
def test_the_allee_threshold(session, setting, fewest, most):
    played(session, "allee", setting, share=0)
    totals = ensemble_ends(session).sum(axis=1)
    assert fewest <= (totals > 0.5).sum() <= most
    assert f"{(totals == 0).sum() or 'none'} died out" in session.message
    theory = session.run.prediction.summary
    said = [words in theory for words in ("population dies out", "chance decides", "settles")]
    assert said == [setting == one for one in ("Few", "On the edge", "Many")]
    session.act("reveal", True)
    assert PageUpdates(session).changes(0.1)["forecasts"][-1]["threshold"] == pytest.approx(0.25)


def clumping(run):
    """The share of hawks among the neighbours of hawks, over their share among all."""
    hawks = [agent for agent in run.model.agents if agent.tactic == "hawk"]
    met = [other.tactic == "hawk" for hawk in hawks for other in hawk.cell.neighborhood.agents]
    return np.mean(met) * run.size / len(hawks)


@pytest.mark.slow
def test_the_mean_field_fails_on_a_lattice_and_returns_with_mixing(session):
    run = played(session, "lattice", "No mixing", share=0.45)
    assert run.densities[-1, 0] < 0.5 - 2 * SIGMAS * deviation(run)
    assert clumping(run) > 1.4
    finish(session, "mixing", 10)
    assert abs(run.densities[-1, 0] - 0.5) < SIGMAS * deviation(run)
    assert clumping(run) < 1.15
    assert ensemble_ends(session).all()
    assert "without the lattice" in session.message


@pytest.mark.slow
def test_predators_whose_fights_cost_more_are_more_numerous_and_peaceful(session):
    ends = {}
    for setting in ("Mild injuries", "Severe injuries"):
        run = played(session, "predators", setting)
        prey, hawks, doves = run.densities[-1]
        ends[setting] = np.array([prey, hawks + doves]), deviation(run, "totals"), doves > hawks
    mild, severe, _ = session.topic.settings.values()
    assert mild.replace(C=4) == severe
    expected = [((1.6, 0.2), False), ((0.735, 0.632), True)]
    for (totals, spread, peaceful), (equilibrium, mostly_doves) in zip(
        ends.values(), expected, strict=True
    ):
        assert (abs(totals - equilibrium) < SIGMAS * spread).all()
        assert peaceful == mostly_doves


def test_predators_die_out_between_mild_and_severe_injuries(session):
    run = played(session, "predators", "In between")
    assert run.densities[-1, 1:].sum() < 0.02
    assert "predator dies out" in run.forecasts[0].prediction.summary


@pytest.mark.parametrize(
    ("setting", "hawks"),
    [("Mutant hawks", 0.5), ("Mutant doves", 0.5), ("Mutant doves, cheap fights", 1)],
)
def test_a_mutant_invades_unless_the_rest_have_an_ess(session, setting, hawks):
    run = played(session, "selection", setting)
    end = run.densities[-1]
    assert abs(end[0] / end.sum() - hawks) <= SIGMAS * deviation(run) < 0.3


def test_owners_take_over_unless_fights_are_cheap(session):
    for setting in ("Some bourgeois", "Nearly all bourgeois"):
        assert played(session, "owners", setting).densities[-1, 2] > 0.97
    played(session, "owners", "Nearly all bourgeois", share=0)
    finish(session, "C", 1)
    assert session.run.densities[-1, 0] > 0.9


def test_safer_adults_help_more_than_more_young(session):
    ends = []
    for setting, percent in {"As it is": -3, "More young": 2, "Safer adults": 6}.items():
        run = played(session, "life-cycle", setting)
        births, maturing, survival = run.scenario.parameters.values()
        factor = np.linalg.eigvals([[0, births], [maturing, survival]]).real.max()
        assert round(100 * (factor - 1)) == percent
        ends.append(run.densities[-1].sum())
    assert ends == sorted(ends)
