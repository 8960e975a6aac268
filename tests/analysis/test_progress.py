"""Long work says how it is getting on, also where stderr is a file."""

import sys

import pytest

import hawkdove
from analysis import progress
from analysis.execution import equations
from analysis.sweeps import simulation
from tests.analysis.cases import SMALL, wait_until


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.delenv("HAWKDOVE_PROGRESS", raising=False)
    for name in ("SILENCE", "_TICK"):
        monkeypatch.setattr(progress, name, 0.01)
    monkeypatch.setattr(progress, "LONG", 0)


def test_the_innermost_phase_shows_though_it_never_advances(impatient, capsys):
    with progress.progress("Outer", 4) as advance:
        with progress.progress("Inner"):
            wait_until(lambda: "Inner: 0 s so far" in capsys.readouterr().err)
        advance(1)
        wait_until(lambda: "Outer: 25%" in capsys.readouterr().err)
    assert capsys.readouterr().out == ""


def test_a_terminal_gets_a_bar_that_is_cleared_afterwards(impatient, capsys, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with progress.progress("Replicates", 2) as advance:
        advance(1)
        wait_until(lambda: "Replicates: 50%" in capsys.readouterr().err)
    assert capsys.readouterr().err.endswith("\x1b[2K")


def test_short_work_is_silent_and_progress_can_be_turned_off(capsys, monkeypatch):
    assert list(progress.tracked("Short", "ab")) == ["a", "b"]
    monkeypatch.setenv("HAWKDOVE_PROGRESS", "0")
    with progress.progress("Long", seconds=1e6):
        pass
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("total", "done", "expected", "words"),
    [
        (0, 0, 0, "10 min so far"),
        (0, 0, 30, "10 min so far"),
        (8, 0, 900, "0%, 10 min so far, about 5 min left"),
        (8, 2, 900, "25%, 10 min so far, about 30 min left"),
    ],
)
def test_the_time_left_is_estimated_from_the_progress_so_far(total, done, expected, words):
    phase = progress.Phase("Work", total, expected, done)
    phase.start -= 600
    assert str(phase) == f"Work: {words}"


def test_long_jobs_say_how_long_before_they_start(impatient, capsys, monkeypatch):
    monkeypatch.setattr(simulation, "_MANY_POINTS", 5)
    monkeypatch.setattr(equations, "_TRIAL_YEARS", 2)
    hawkdove.solve("marva-holling")
    hawkdove.run(SMALL, replicates=2, workers=1)
    hawkdove.sweep({"scenario": SMALL, "vary": {"G": [1, 2, 3, 5, 6]}, "replicates": 2}, workers=1)
    lines = capsys.readouterr().err.splitlines()
    warned = [line.partition(":")[0] for line in lines if "should take roughly" in line]
    assert warned == ["Solving the equations", "Replicates", "5 points", "Replicates"]
