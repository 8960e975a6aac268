import errno
import os

import pytest
from pandas.testing import assert_frame_equal

import abm
import hawkdove
from analysis.execution.replicates import Ensemble, simulate_ensembles
from analysis.execution.workers import Pool
from analysis.storage.store import open_store
from scenario.imitation import RULES
from tests.analysis.cases import SMALL, chunks, contents

pytestmark = pytest.mark.usefixtures("small_chunks", "unrendered")


@pytest.fixture
def simulated(monkeypatch):
    """The replicates that were simulated, in order. Set `fails_at` to raise `failure` there."""

    class Log(list):
        fails_at, failure = None, KeyboardInterrupt

    log, simulate = Log(), abm.simulate

    def watched(scenario, engine, seed, replicates, **more):
        if log.fails_at in replicates:
            log.fails_at = None
            raise log.failure
        log.extend(replicates)
        return simulate(scenario, engine, seed, replicates, **more)

    monkeypatch.setattr(abm, "simulate", watched)
    return log


def assert_same_run(run, other):
    assert_frame_equal(run.trajectories, other.trajectories)
    assert_frame_equal(run.summary, other.summary, check_exact=True)


def test_an_interrupted_run_resumes_with_its_own_seed(tmp_path, simulated):
    simulated.fails_at = 6
    with pytest.raises(KeyboardInterrupt):
        hawkdove.run(SMALL, replicates=10, out=tmp_path)
    part = hawkdove.load(tmp_path)
    assert not part.finished
    assert "6 of 10" in repr(part)
    assert set(part.summary["replicates"]) == {6}

    resumed = hawkdove.run(SMALL, replicates=10, out=tmp_path)
    assert simulated == list(range(10))
    assert resumed.finished
    assert_same_run(resumed, hawkdove.run(SMALL, replicates=10, seed=part.seed))


def test_a_run_with_nothing_finished_still_opens(tmp_path, simulated):
    simulated.fails_at = 0
    with pytest.raises(KeyboardInterrupt):
        hawkdove.run(SMALL, replicates=4, out=tmp_path)
    run = hawkdove.load(tmp_path)
    assert run.trajectories.shape == (0, 5)
    assert "0 of 4" in run._repr_html_()


@pytest.mark.parametrize("writes", range(9))
def test_a_disk_that_fills_at_any_write_loses_nothing(tmp_path, monkeypatch, writes):
    room = iter(range(writes))

    def sync(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", sync)
        with pytest.raises(hawkdove.HawkdoveError, match="No space left"):
            hawkdove.run(SMALL, replicates=7, seed=2, out=tmp_path)
    assert not list(tmp_path.glob(".*"))
    assert len(chunks(tmp_path)) == min(max(writes - 3, 0), 3)
    resumed = hawkdove.run(SMALL, replicates=7, seed=2, out=tmp_path)
    assert_same_run(resumed, hawkdove.run(SMALL, replicates=7, seed=2))


def test_an_explosion_keeps_what_was_finished(tmp_path, simulated, capsys):
    simulated.fails_at, simulated.failure = 3, hawkdove.HawkdoveError("too many")
    with pytest.raises(hawkdove.HawkdoveError, match="too many"):
        hawkdove.run(SMALL, replicates=9, out=tmp_path)
    assert "is kept" in capsys.readouterr().err
    assert set(hawkdove.load(tmp_path).trajectories["replicate"]) == {0, 1, 2}


def test_more_replicates_extend_a_run_and_fewer_delete_none(tmp_path, simulated, capsys):
    first = hawkdove.run(SMALL, replicates=4, seed=3, out=tmp_path)
    more = hawkdove.run(SMALL, replicates=8, seed=3, out=tmp_path)
    summary = (tmp_path / "summary.csv").read_text()
    fewer = hawkdove.run(SMALL, replicates=2, seed=3, out=tmp_path)
    assert simulated == list(range(8))
    assert "already has 8" in capsys.readouterr().err
    assert (tmp_path / "summary.csv").read_text() == summary
    assert_same_run(hawkdove.load(tmp_path), more)
    for run in (first, more, fewer):
        assert_same_run(run, hawkdove.run(SMALL, replicates=run.replicates, seed=3))


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"seed": 2}, "seed is 1 there and 2 here"),
        ({"set": {"G": 3}}, "gain is 2.0 there and 3.0 here"),
        ({"engine": "leap"}, "engine is 'counts' there and 'leap' here"),
    ],
)
def test_another_run_is_refused_and_left_untouched(tmp_path, other, message):
    hawkdove.run(SMALL, replicates=2, seed=1, out=tmp_path)
    before = contents(tmp_path)
    with pytest.raises(hawkdove.InputError, match=message):
        hawkdove.run(SMALL, replicates=2, out=tmp_path, **other)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["summary.csv", "figure.png", "trajectories.parquet", "run.json"])
def test_a_users_file_is_never_overwritten(tmp_path, name):
    (tmp_path / name).write_text("{}")
    before = contents(tmp_path)
    with pytest.raises(hawkdove.InputError, match="another folder"):
        hawkdove.run(SMALL, replicates=2, out=tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["risk.csv", "risk.png"])
def test_a_users_file_of_risks_stops_only_a_run_that_would_write_one(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(hawkdove.InputError, match=f"{name} would be overwritten"):
        hawkdove.run(SMALL, replicates=2, threshold=5, out=tmp_path)
    hawkdove.run(SMALL, replicates=2, out=tmp_path)
    assert (tmp_path / name).read_text() == "mine"


def test_other_files_may_share_the_folder(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    assert hawkdove.run(SMALL, replicates=2, out=tmp_path).finished
    assert (tmp_path / "notes.txt").read_text() == "mine"
    with pytest.raises(hawkdove.InputError, match="it is a file"):
        hawkdove.run(SMALL, out=tmp_path / "notes.txt")


def test_a_folder_in_use_is_refused_and_left_untouched(tmp_path):
    with open_store(tmp_path, "run", {}, 1):
        before = contents(tmp_path)
        with (
            pytest.raises(hawkdove.InputError, match="is using it"),
            open_store(tmp_path, "run", {}, 1),
        ):
            pass
        assert contents(tmp_path) == before
    assert [path.name for path in tmp_path.iterdir()] == ["run.json"]


def test_a_damaged_chunk_is_named_and_can_be_made_again(tmp_path):
    whole = hawkdove.run(SMALL, replicates=9, seed=1, out=tmp_path).summary
    chunk = chunks(tmp_path)[1]
    intact = chunk.read_bytes()
    for damaged in (intact[:100], intact[:50] + bytes(50) + intact[100:]):
        chunk.write_bytes(damaged)
        with pytest.raises(hawkdove.InputError, match=f"{chunk.name}: it is damaged"):
            _ = hawkdove.load(tmp_path).trajectories
    chunk.unlink()
    with pytest.raises(hawkdove.InputError, match="are missing"):
        hawkdove.load(tmp_path)
    assert_frame_equal(hawkdove.run(SMALL, replicates=9, out=tmp_path).summary, whole)


def test_a_rule_is_not_needed_to_load_but_must_be_the_same_to_extend(tmp_path):
    def run_with(chance):
        hawkdove.imitation_rule("whim")(lambda advantage, payoff_range, selection: chance)
        try:
            changes = {"imitation": "whim", "scale": 20}
            return hawkdove.run(SMALL, set=changes, engine="mesa", replicates=1, out=tmp_path)
        finally:
            del RULES["whim"]

    run = run_with(0.25)
    assert_same_run(hawkdove.load(tmp_path), run)
    assert hawkdove.load(tmp_path).scenario.to_dict()["imitation"] == "whim"
    assert run_with(0.25).seed == run.seed
    with pytest.raises(hawkdove.InputError, match="rule: fingerprint"):
        run_with(0.5)


def test_ensembles_reuse_stored_chunks_and_keep_streams_apart(tmp_path, simulated):
    ensembles = [Ensemble(SMALL, "counts", 1, size, (stream,)) for size, stream in [(7, 0), (5, 1)]]
    with Pool(1) as pool, open_store(tmp_path, "validate", {}, 1) as store:
        simulate_ensembles(ensembles[:1], pool, store=store)
        first, second = simulate_ensembles(ensembles, pool, store=store)
        store.discard_chunks()
    assert simulated == [*range(7), *range(5)]
    assert (first == abm.simulate(SMALL, "counts", 1, range(7), stream=(0,)).counts).all()
    assert (first[:5] != second).any()
    assert not any(path.is_dir() for path in tmp_path.iterdir())
