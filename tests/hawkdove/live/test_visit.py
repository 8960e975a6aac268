from concurrent.futures import BrokenExecutor, Future
from types import SimpleNamespace

import pytest

from hawkdove.live import limits, topics
from hawkdove.live.screen import Screen
from hawkdove.live.sliders import sliders_for
from hawkdove.live.visit import Visit
from scenario import presets, read_scenario


def play_out(visit):
    visit.act("speed", 4)
    visit.act("play", True)
    while visit.playing:
        visit.act("tick")


@pytest.mark.parametrize("name", [*topics.LESSONS, *presets.FILES])
def test_each_slider_sets_the_value_that_it_shows_and_no_other(name):
    topic = topics.topic(name)
    scenario = next(iter(topic.settings.values()))
    sliders = sliders_for(scenario, topic.preset)
    assert {"Ω"} < {slider.symbol for slider in sliders}
    for moved in sliders:
        assert moved.stops[0] <= moved.read(scenario) <= moved.stops[-1]
        for stop in (moved.stops[0], moved.stops[-1]):
            changed = moved.write(scenario, stop)
            expected = [stop if slider is moved else slider.read(scenario) for slider in sliders]
            assert [slider.read(changed) for slider in sliders] == expected


def test_a_preset_changes_only_its_scale():
    for name, path in presets.FILES.items():
        (scenario,) = topics.topic(name).settings.values()
        original = read_scenario(path)
        assert scenario.replace(scale=original.scale) == original


@pytest.mark.parametrize("value", ["../x.toml", -1, 1e400, {"a": 1}, ["scale", 10**9], [[], []]])
def test_no_control_takes_a_value_that_the_page_does_not_offer(visit, value):
    run = visit.run
    for action in ["topic", "setting", "seed", "slide", "speed", "view", "__init__", value]:
        visit.act(action, value)
        assert visit.fault, action
        assert visit.run is run


def test_a_start_that_is_too_large_is_refused(visit):
    visit.act("slide", ["initial", 1.5])
    visit.act("slide", ["scale", 3000])
    assert "4,500 individuals" in visit.fault
    assert visit.run.size == 750


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [("poggiale-malthus", "birth[1,1]", 3), ("chambon-threshold", "max_fecundity", 2)],
)
def test_a_growing_population_stops_at_the_cap(visit, name, key, value):
    visit.act("topic", name)
    visit.act("slide", [key, value])
    for _ in range(2):
        play_out(visit)
        assert "over 4,000 individuals" in visit.fault
        assert limits.AGENTS < visit.run.size < 2 * limits.AGENTS


def test_the_work_of_a_frame_is_capped(visit):
    for move in (["scale", 3000], ["epsilon", 0.01]):
        visit.act("slide", move)
    visit.act("play", True)
    visit.act("tick")
    assert limits.EVENTS_A_FRAME <= visit.run.model.events < 1.5 * limits.EVENTS_A_FRAME


def test_a_run_goes_on_past_its_end_but_not_for_ever(visit):
    visit.act("topic", "drift")
    screen, sizes = Screen(visit), []
    for lap in range(1, limits.DURATIONS + 1):
        play_out(visit)
        assert visit.run.now == lap * visit.run.duration
        sizes.append(len(screen.changes()["frame"]))
    play_out(visit)
    assert "as long as a run here can be" in visit.fault
    assert max(sizes) < 2.5 * sizes[0]


def test_a_frame_sends_no_backdrop_and_a_look_sends_nothing(visit):
    screen = Screen(visit)
    visit.act("play", True)
    screen.changes()
    visit.act("tick")
    assert screen.changes().keys() == {"frame", "time"}
    visit.act("look")
    assert screen.changes() == {}


def test_a_kept_run_outlasts_a_reset_but_not_the_topic(visit):
    visit.act("step")
    path = visit.run.densities
    visit.act("keep")
    visit.act("reset")
    assert (visit.overlays.kept.densities == path).all()
    visit.act("topic", "allee")
    assert visit.overlays.kept is None


def test_each_ensemble_is_new_and_starts_with_the_latest_prediction(visit):
    visit.act("step")
    visit.act("slide", ["gain", 3])
    ensembles = []
    for _ in range(2):
        visit.act("ensemble")
        times, densities = visit.overlays.ensemble
        assert (times[0], len(densities)) == (visit.run.now, 100)
        assert (densities[:, 0] == visit.run.model.counts() / 500).all()
        ensembles.append(densities)
    assert (ensembles[0] != ensembles[1]).any()


def test_an_ensemble_that_is_late_or_lost_does_not_reach_the_plot():
    visit = Visit(SimpleNamespace(submit=lambda job: Future()))
    visit.act("ensemble")
    late = visit.order.future
    visit.act("reset")
    assert (late.cancelled(), visit.order) == (True, None)
    visit.act("ensemble")
    visit.order.future.set_exception(BrokenExecutor())
    visit.act("look")
    assert "was killed" in visit.fault
    assert visit.overlays.ensemble is None
