"""`call_at` acts at a model time, however the model is driven."""

from functools import partial

import pytest

from hawkdove import ContestModel, InputError, SeasonsModel, SwitchingModel

STARTS = [
    (partial(ContestModel, scale=100, duration=1, samples=3), 0.3),
    (partial(SwitchingModel, scale=100, duration=1, samples=3), 0.3),
    (partial(SeasonsModel, scale=50, duration=4, rounds=3), 2),
]


def by_steps(model):
    model.run_model()


def at_once(model):
    model.advance(model.parameters.duration)


def by_events(model):
    while model._calls:
        model.next_event()
    at_once(model)


@pytest.mark.parametrize(("start", "time"), STARTS)
def test_a_cull_comes_at_its_time_and_the_path_is_the_same_however_it_is_run(start, time):
    def culled(drive):
        model, seen = start(rng=1), []

        def cull():
            seen.append(model.clock)
            for agent in model.community.members[::2]:
                agent.die()

        model.call_at(time, cull)
        drive(model)
        return seen, model.counts().tolist(), model.events

    assert culled(by_steps)[0] == [time]
    assert culled(by_steps) == culled(at_once) == culled(by_events)


@pytest.mark.parametrize(("start", "time"), STARTS)
def test_calls_keep_their_order_and_one_that_only_looks_changes_nothing(start, time):
    plain, watched, seen = start(rng=1), start(rng=1), []
    for name, when in [("b", time), ("c", time), ("a", 0)]:
        watched.call_at(when, lambda name=name: seen.append((name, watched.clock)))
    plain.run_model()
    watched.run_model()
    assert seen == [("a", 0), ("b", time), ("c", time)]
    assert (watched.counts().tolist(), watched.events) == (plain.counts().tolist(), plain.events)


@pytest.mark.parametrize("tenths", range(1, 11))
def test_counts_are_taken_after_a_call_at_an_output_time(tenths):
    model = ContestModel(rng=1, scale=30, duration=0.7, samples=11)
    model.call_at(7 * tenths / 100, lambda: model.agents.do("die"))
    model.run_model()
    totals = model.datacollector.get_model_vars_dataframe().drop(columns="time").sum(axis=1)
    assert totals[tenths - 1] > totals[tenths] == 0


def test_a_call_that_could_not_come_at_its_time_is_refused():
    model = SeasonsModel(rng=1, scale=20, rounds=1)
    model.advance(2)
    for time, words in [(1, "a time from 2"), (2.5, "whole number"), ("3", "will not do")]:
        with pytest.raises(InputError, match=words):
            model.call_at(time, print)
    with pytest.raises(InputError, match="cannot be called"):
        model.call_at(3, None)
