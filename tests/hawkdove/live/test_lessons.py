"""Each lesson must show what its "What to notice" says, on the seed that the page starts with."""

import numpy as np
import pytest

from hawkdove.live.simulation import curves

SIGMAS = 4


def played(visit, lesson, setting, share=1.0):
    visit.act("topic", lesson)
    visit.act("setting", setting)
    visit.run.advance_to(share * visit.run.end)
    assert not visit.fault
    return visit.run


def finish(visit, key, value):
    visit.act("slide", [key, value])
    visit.run.advance_to(visit.run.end)
    assert not visit.fault


def deviation(run, view="shares"):
    """The predicted standard deviation of each curve at the end."""
    prediction = run.prediction
    shown = curves.VIEWS[view](run.scenario)
    return shown.deviations(prediction.complete, prediction.covariance)[-1]


def ensemble_ends(visit):
    visit.act("ensemble")
    return visit.overlays.ensemble.densities[:, -1]


@pytest.mark.parametrize("setting", ["Few hawks", "Few doves"])
def test_hawks_settle_at_gain_over_cost(visit, setting):
    run = played(visit, "hawks", setting)
    assert abs(run.densities[-1, 0] - 2 / 4) < SIGMAS * deviation(run) < 0.15
    finish(visit, "C", 8)
    assert abs(run.densities[-1, 0] - 2 / 8) < SIGMAS * deviation(run) < 0.15
    finish(visit, "C", 1)
    assert run.densities[-1, 0] > 0.95


def test_two_populations_coexist(visit):
    run = played(visit, "coexistence", "Room for both")
    totals = run.densities[-1] @ run.scenario.summing.T
    assert (abs(totals - 0.281) < SIGMAS * deviation(run, "totals")).all()


def test_the_loser_fades_unless_its_cost_is_lowered(visit):
    run = played(visit, "coexistence", "One wins", share=0.3)
    assert "1 excludes population 2" in run.prediction.summary
    fading = ensemble_ends(visit)[:, 2:].sum(axis=1)
    visit.act("slide", ["C21", 1])
    assert "coexist" in run.prediction.summary
    assert fading.mean() < 0.03 < 0.1 < ensemble_ends(visit)[:, 2:].sum(axis=1).mean()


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
    ("setting", "fewest", "most"), [("Below", 0, 2), ("On the edge", 25, 75), ("Above", 98, 100)]
)
def test_the_allee_threshold(visit, setting, fewest, most):
    played(visit, "allee", setting, share=0)
    totals = ensemble_ends(visit).sum(axis=1)
    assert fewest <= (totals > 0.5).sum() <= most
    assert f"{(totals == 0).sum()} died out" in visit.message


def clumping(run):
    """The share of hawks among the neighbours of hawks, over their share among all."""
    hawks = [agent for agent in run.model.agents if agent.tactic == "hawk"]
    met = [other.tactic == "hawk" for hawk in hawks for other in hawk.cell.neighborhood.agents]
    return np.mean(met) * run.size / len(hawks)


def test_the_mean_field_fails_on_a_lattice_and_returns_with_mixing(visit):
    run = played(visit, "lattice", "No mixing", share=0.45)
    assert run.densities[-1, 0] < 0.5 - 2 * SIGMAS * deviation(run)
    assert clumping(run) > 1.4
    finish(visit, "mixing", 10)
    assert abs(run.densities[-1, 0] - 0.5) < SIGMAS * deviation(run)
    assert clumping(run) < 1.15
    assert ensemble_ends(visit).all()
    assert "without the lattice" in visit.message
