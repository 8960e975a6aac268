import gc
import json
import weakref
from concurrent.futures import BrokenExecutor, Future
from types import SimpleNamespace

import pytest

from hawkdove.live import limits
from hawkdove.live.page_updates import PageUpdates
from hawkdove.live.session import Session


def play_out(session):
    session.act("speed", 4)
    session.act("play", True)
    while session.playing:
        session.tick()


@pytest.mark.parametrize("value", ["../x.toml", -1, 1e400, {"a": 1}, ["scale", 10**9], [[], []]])
def test_no_control_takes_a_value_that_the_page_does_not_offer(session, value):
    run = session.run
    for action in ["topic", "setting", "seed", "change", "add", "speed", "view", "__init__", value]:
        session.act(action, value)
        assert session.fault, action
        assert (session.run, run.size) == (run, 500)


def test_a_start_that_is_too_large_is_refused(open_session):
    session = open_session("lesson=poggiale-malthus&scale=500&initial=1.5")
    session.act("change", ["scale", 3000])
    assert "4,500 individuals" in session.fault
    assert (session.run.size, session.setup.values["scale"]) == (750, 500)


@pytest.mark.parametrize(
    "query", ["lesson=poggiale-malthus&birth[1,1]=3", "lesson=chambon-threshold&F=2"]
)
@pytest.mark.slow
def test_a_growing_population_stops_at_the_cap(open_session, query):
    session = open_session(query)
    for _ in range(2):
        play_out(session)
        assert "over 4,000 individuals" in session.fault
        assert limits.AGENTS < session.run.size < 2 * limits.AGENTS


def test_a_frame_with_no_time_to_spare_still_moves_a_little(open_session):
    session = open_session("lesson=time-scales&setting=2")
    session.act("play", True)
    session.tick(work=0)
    assert 0 < session.run.model.events < 250


def test_a_run_goes_on_past_its_end_but_not_for_ever(open_session):
    session = open_session("lesson=drift")
    screen, sizes = PageUpdates(session), []
    for lap in range(1, limits.DURATIONS + 1):
        play_out(session)
        assert session.run.now == lap * session.run.duration
        sizes.append(len(screen.changes(0.1)["records"]["counts"]))
    play_out(session)
    assert "as long as a run here can be" in session.fault
    assert sizes[1:] == [sizes[0] - 1] * (limits.DURATIONS - 1), "only new records are sent"


def test_a_frame_sends_no_backdrop_and_no_change_sends_nothing(session):
    screen = PageUpdates(session)
    session.act("play", True)
    screen.changes(0.1)
    session.tick()
    assert screen.changes(0.1).keys() == {"field", "records", "time", "progress"}
    session.act("speed", 1)
    assert screen.changes(0.1) == {}


def test_no_word_of_the_answer_is_sent_until_it_is_revealed(session):
    def answers():
        sent = json.dumps(PageUpdates(session).changes(0.1))
        marks = ("50% hawk", '"lines": true', "G/C")
        return [mark in sent for mark in marks]

    assert not any(answers())
    session.act("reveal", True)
    assert answers() == [True, True, False]
    session.act("setting", "Few doves")
    assert not any(answers())
    session.act("notice", True)
    assert all(answers())


def test_the_address_gives_the_same_run_in_whatever_order_it_was_made(session, open_session):
    session.act("topic", "sandbox")
    for move in [
        ["payoffs[1,1]", "-3"],
        ["tactics", ["hawk", "dove", "a&b=é"]],
        ["payoffs[3,2]", 1.25],
        ["shares", [100 / 3, 50, 50 / 3]],
        ["imitation", "fermi"],
        ["selection", 2],
        ["gain", 3],
    ]:
        session.act("change", move)
        assert not session.fault
    session.act("seed", "42")
    session.act("view", "states")
    again = open_session(session.query)
    assert (again.fault, again.query, again.view) == ("", session.query, "states")
    for one in (session, again):
        one.act("step")
    assert again.run.records == session.run.records
    assert again.run.scenario.payoffs == ((-0.5, 3, 0), (0, 1.5, 0), (0, 1.25, 0))


@pytest.mark.parametrize(
    ("query", "opened", "message"),
    [
        ("lesson=drfit", "hawks", "Did you mean 'drift'"),
        ("lesson=drift&seed=x", "drift", "'x' is not a seed"),
        ("lesson=drift&setting=9", "drift", "setting: '9' is not known"),
        ("lesson=drift&C=1e9", "drift", "Give a number from 0.1 to 8"),
        ("lesson=drift&gian=1", "drift", "sets 'gian', which has no control"),
        ("lesson=sandbox&shares=20,30,50", "sandbox", "one for each of the 2 tactics"),
        ("lesson=sandbox&tactics=hawk", "sandbox", "from 2 to 5"),
    ],
)
def test_a_faulty_address_opens_the_plain_lesson_and_says_why(open_session, query, opened, message):
    session = open_session(query)
    assert (session.topic.name, session.setup.changes) == (opened, {})
    assert message in session.fault


def test_kept_runs_are_labelled_with_what_differed_and_last_as_long_as_the_topic(session):
    def keep(*actions):
        for action in [*actions, ("step",), ("keep",)]:
            session.act(*action)

    keep()
    path = session.run.densities
    keep(("reset",), ("change", ["C", 6]))
    keep(("change", ["gain", 3]), ("add", 1))
    session.act("reset")
    assert session.saved_runs.labels(session.description) == [
        ("A", "G = 2, C = 4"),
        ("B", "G = 2, C = 6"),
        ("C", "G = 2, C = 6, G = 3 at time 0.375, dove added at time 0.375"),
    ]
    assert (session.saved_runs.paths[0].densities == path).all()
    session.act("forget", "B")
    keep(("setting", "Few doves"), ("seed", 2))
    assert dict(session.saved_runs.labels(session.description))["B"] == "Few doves, C = 4, seed 2"
    session.act("topic", "drift")
    assert session.saved_runs.paths == ()


def test_one_hawk_invades_doves_and_the_theory_knows(open_session):
    session = open_session("lesson=sandbox&setting=2")
    session.act("step")
    assert "100% dove" in session.run.prediction.summary
    session.act("add", 0)
    assert session.run.model.census == [1, 300]
    assert "50% hawk" in session.run.prediction.summary
    session.run.advance_to(session.run.end)
    assert session.run.model.census[0] > 75


def test_a_lost_tactic_is_told_and_the_theory_starts_from_there(open_session):
    session = open_session("lesson=drift&G=3.9")
    play_out(session)
    run = session.run
    assert run.model.census == [20, 0]
    assert run.loss == (
        f"By time {run.forecasts[-1].start:.3g}, no dove is left to copy. "
        "The theory now starts from there."
    )
    assert "100% hawk" in run.prediction.summary
    session.act("ensemble")
    lost = (session.ensemble.densities[:, -1, 1] == 0).sum()
    assert lost > 50
    assert session.message == f"Of 100 more runs from the start, {lost} lost a tactic."
    session.act("change", ["C", 8])
    assert "no dove is left" in run.loss
    session.act("ensemble")
    assert "lost a tactic" not in session.message
    session.act("add", 1)
    assert (run.loss, "48.8% hawk" in run.prediction.summary) == ("", True)


def test_the_run_plays_on_while_its_theory_is_worked_out_again(menu):
    jobs, answer = [], Future()
    session = Session(
        menu, SimpleNamespace(submit=lambda job: jobs.append(job) or answer), "lesson=drift"
    )
    session.act("reveal", True)
    play_out(session)
    screen = PageUpdates(session)
    waiting = screen.changes(0.1)
    assert (session.run.now, waiting["wait"] > 0) == (15, True)
    assert "no dove is left" in waiting["loss"]
    assert "75%" not in waiting["theory"]
    (job,) = jobs
    answer.set_result(job())
    session.tick()
    assert "100% hawk" in screen.changes(0.1, controls=False)["theory"]
    first_without = [doves for _, doves in session.run.records].index(0)
    assert session.run.forecasts[-1].start == session.run.times[first_without]


def test_each_ensemble_is_new_and_starts_at_the_latest_change(session):
    session.act("step")
    session.act("change", ["gain", 3])
    ensembles = []
    for _ in range(2):
        session.act("ensemble")
        times, densities, _ = session.ensemble
        assert (times[0], len(densities)) == (session.run.now, 100)
        assert (densities[:, 0] == session.run.model.counts() / 500).all()
        ensembles.append(densities)
    assert (ensembles[0] != ensembles[1]).any()


def test_an_ensemble_that_is_late_or_lost_does_not_reach_the_plot(menu):
    session = Session(menu, SimpleNamespace(submit=lambda job: Future()))
    session.act("ensemble")
    late = session.jobs.ensemble.future
    session.act("reset")
    assert (late.cancelled(), session.jobs.ensemble) == (True, None)
    session.act("ensemble")
    session.jobs.ensemble.future.set_exception(BrokenExecutor())
    session.tick()
    assert "was killed" in session.fault
    assert session.ensemble is None


def test_nothing_keeps_the_model_of_a_visitor_who_has_left(open_session):
    screen = PageUpdates(open_session())
    screen.session.act("step")
    screen.changes(0.1)
    model = weakref.ref(screen.session.run.model)
    del screen
    gc.collect()
    assert model() is None


def test_payoffs_that_follow_the_time_are_shown_as_they_are_now(open_session):
    session = open_session("lesson=seasonal-gain")
    screen = PageUpdates(session)
    first = screen.changes(0.1)["table"]["cells"]
    session.act("step")
    assert screen.changes(0.1)["table"]["cells"] != first
