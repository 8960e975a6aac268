import gc
import json
import weakref
from concurrent.futures import BrokenExecutor, Future
from types import SimpleNamespace

import pytest

from hawkdove.live import limits
from hawkdove.live.screen import Screen
from hawkdove.live.visit import Visit


def play_out(visit):
    visit.act("speed", 4)
    visit.act("play", True)
    while visit.playing:
        visit.tick()


@pytest.mark.parametrize("value", ["../x.toml", -1, 1e400, {"a": 1}, ["scale", 10**9], [[], []]])
def test_no_control_takes_a_value_that_the_page_does_not_offer(visit, value):
    run = visit.run
    for action in ["topic", "setting", "seed", "change", "add", "speed", "view", "__init__", value]:
        visit.act(action, value)
        assert visit.fault, action
        assert (visit.run, run.size) == (run, 500)


def test_a_start_that_is_too_large_is_refused(visiting):
    visit = visiting("lesson=poggiale-malthus&scale=500&initial=1.5")
    visit.act("change", ["scale", 3000])
    assert "4,500 individuals" in visit.fault
    assert (visit.run.size, visit.setup.values["scale"]) == (750, 500)


@pytest.mark.parametrize(
    "query", ["lesson=poggiale-malthus&birth[1,1]=3", "lesson=chambon-threshold&F=2"]
)
@pytest.mark.slow
def test_a_growing_population_stops_at_the_cap(visiting, query):
    visit = visiting(query)
    for _ in range(2):
        play_out(visit)
        assert "over 4,000 individuals" in visit.fault
        assert limits.AGENTS < visit.run.size < 2 * limits.AGENTS


def test_a_frame_with_no_time_to_spare_still_moves_a_little(visiting):
    visit = visiting("lesson=time-scales&setting=2")
    visit.act("play", True)
    visit.tick(work=0)
    assert 0 < visit.run.model.events < 250


def test_a_run_goes_on_past_its_end_but_not_for_ever(visiting):
    visit = visiting("lesson=drift")
    screen, sizes = Screen(visit), []
    for lap in range(1, limits.DURATIONS + 1):
        play_out(visit)
        assert visit.run.now == lap * visit.run.duration
        sizes.append(len(screen.changes(0.1)["records"]["counts"]))
    play_out(visit)
    assert "as long as a run here can be" in visit.fault
    assert sizes[1:] == [sizes[0] - 1] * (limits.DURATIONS - 1), "only new records are sent"


def test_a_frame_sends_no_backdrop_and_no_change_sends_nothing(visit):
    screen = Screen(visit)
    visit.act("play", True)
    screen.changes(0.1)
    visit.tick()
    assert screen.changes(0.1).keys() == {"field", "records", "time", "progress"}
    visit.act("speed", 1)
    assert screen.changes(0.1) == {}


def test_no_word_of_the_answer_is_sent_until_it_is_revealed(visit):
    def answers():
        sent = json.dumps(Screen(visit).changes(0.1))
        marks = ("50% hawk", '"lines": true', "G/C")
        return [mark in sent for mark in marks]

    assert not any(answers())
    visit.act("reveal", True)
    assert answers() == [True, True, False]
    visit.act("setting", "Few doves")
    assert not any(answers())
    visit.act("notice", True)
    assert all(answers())


def test_the_address_gives_the_same_run_in_whatever_order_it_was_made(visit, visiting):
    visit.act("topic", "sandbox")
    for move in [
        ["payoffs[1,1]", "-3"],
        ["tactics", ["hawk", "dove", "a&b=é"]],
        ["payoffs[3,2]", 1.25],
        ["shares", [100 / 3, 50, 50 / 3]],
        ["imitation", "fermi"],
        ["selection", 2],
        ["gain", 3],
    ]:
        visit.act("change", move)
        assert not visit.fault
    visit.act("seed", "42")
    visit.act("view", "states")
    again = visiting(visit.query)
    assert (again.fault, again.query, again.view) == ("", visit.query, "states")
    for one in (visit, again):
        one.act("step")
    assert again.run.records == visit.run.records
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
def test_a_faulty_address_opens_the_plain_lesson_and_says_why(visiting, query, opened, message):
    visit = visiting(query)
    assert (visit.topic.name, visit.setup.changes) == (opened, {})
    assert message in visit.fault


def test_kept_runs_are_labelled_with_what_differed_and_last_as_long_as_the_topic(visit):
    def keep(*actions):
        for action in [*actions, ("step",), ("keep",)]:
            visit.act(*action)

    keep()
    path = visit.run.densities
    keep(("reset",), ("change", ["C", 6]))
    keep(("change", ["gain", 3]), ("add", 1))
    visit.act("reset")
    assert visit.keepsakes.labels(visit.recipe) == [
        ("A", "G = 2, C = 4"),
        ("B", "G = 2, C = 6"),
        ("C", "G = 2, C = 6, G = 3 at time 0.375, dove added at time 0.375"),
    ]
    assert (visit.keepsakes.paths[0].densities == path).all()
    visit.act("forget", "B")
    keep(("setting", "Few doves"), ("seed", 2))
    assert dict(visit.keepsakes.labels(visit.recipe))["B"] == "Few doves, C = 4, seed 2"
    visit.act("topic", "drift")
    assert visit.keepsakes.paths == ()


def test_one_hawk_invades_doves_and_the_theory_knows(visiting):
    visit = visiting("lesson=sandbox&setting=2")
    visit.act("step")
    assert "100% dove" in visit.run.prediction.summary
    visit.act("add", 0)
    assert visit.run.model.census == [1, 300]
    assert "50% hawk" in visit.run.prediction.summary
    visit.run.advance_to(visit.run.end)
    assert visit.run.model.census[0] > 75


def test_a_lost_tactic_is_told_and_the_theory_starts_from_there(visiting):
    visit = visiting("lesson=drift&G=3.9")
    play_out(visit)
    run = visit.run
    assert run.model.census == [20, 0]
    assert run.loss == (
        f"By time {run.forecasts[-1].start:.3g}, no dove is left to copy. "
        "The theory now starts from there."
    )
    assert "100% hawk" in run.prediction.summary
    visit.act("ensemble")
    lost = (visit.ensemble.densities[:, -1, 1] == 0).sum()
    assert lost > 50
    assert visit.message == f"Of 100 more runs from the start, {lost} lost a tactic."
    visit.act("change", ["C", 8])
    assert "no dove is left" in run.loss
    visit.act("ensemble")
    assert "lost a tactic" not in visit.message
    visit.act("add", 1)
    assert (run.loss, "48.8% hawk" in run.prediction.summary) == ("", True)


def test_the_run_plays_on_while_its_theory_is_worked_out_again(menu):
    jobs, answer = [], Future()
    visit = Visit(
        menu, SimpleNamespace(submit=lambda job: jobs.append(job) or answer), "lesson=drift"
    )
    visit.act("reveal", True)
    play_out(visit)
    screen = Screen(visit)
    waiting = screen.changes(0.1)
    assert (visit.run.now, waiting["wait"] > 0) == (15, True)
    assert "no dove is left" in waiting["loss"]
    assert "75%" not in waiting["theory"]
    (job,) = jobs
    answer.set_result(job())
    visit.tick()
    assert "100% hawk" in screen.changes(0.1, controls=False)["theory"]
    first_without = [doves for _, doves in visit.run.records].index(0)
    assert visit.run.forecasts[-1].start == visit.run.times[first_without]


def test_each_ensemble_is_new_and_starts_at_the_latest_change(visit):
    visit.act("step")
    visit.act("change", ["gain", 3])
    ensembles = []
    for _ in range(2):
        visit.act("ensemble")
        times, densities, _ = visit.ensemble
        assert (times[0], len(densities)) == (visit.run.now, 100)
        assert (densities[:, 0] == visit.run.model.counts() / 500).all()
        ensembles.append(densities)
    assert (ensembles[0] != ensembles[1]).any()


def test_an_ensemble_that_is_late_or_lost_does_not_reach_the_plot(menu):
    visit = Visit(menu, SimpleNamespace(submit=lambda job: Future()))
    visit.act("ensemble")
    late = visit.orders.ensemble.future
    visit.act("reset")
    assert (late.cancelled(), visit.orders.ensemble) == (True, None)
    visit.act("ensemble")
    visit.orders.ensemble.future.set_exception(BrokenExecutor())
    visit.tick()
    assert "was killed" in visit.fault
    assert visit.ensemble is None


def test_nothing_keeps_the_model_of_a_visitor_who_has_left(visiting):
    screen = Screen(visiting())
    screen.visit.act("step")
    screen.changes(0.1)
    model = weakref.ref(screen.visit.run.model)
    del screen
    gc.collect()
    assert model() is None


def test_payoffs_that_follow_the_time_are_shown_as_they_are_now(visiting):
    visit = visiting("lesson=seasonal-gain")
    screen = Screen(visit)
    first = screen.changes(0.1)["table"]["cells"]
    visit.act("step")
    assert screen.changes(0.1)["table"]["cells"] != first
