"""Whole numbers as people type them, and `--out FILE`."""

import json
import os

import pytest

import hawkdove

COMMANDS = [
    ("show", "auger-coexistence"),
    ("solve", "marva-holling"),
    ("explain", "marva-holling"),
    ("explain", "marva-holling", "--json"),
    ("export", "auger-coexistence", "--format", "odd"),
]


@pytest.mark.parametrize("command", COMMANDS, ids=" ".join)
def test_out_gets_what_would_be_printed_as_utf_8(cli, tmp_path, command):
    done = cli(*command, "--out", "new/été.txt")
    assert (done.returncode, done.stdout) == (0, "")
    assert (tmp_path / "new/été.txt").read_bytes() == cli(*command).stdout.encode()
    assert os.listdir(tmp_path / "new") == ["été.txt"]  # noqa: PTH208


def test_python_writes_the_file_and_still_returns_the_result(tmp_path):
    result = hawkdove.explain("marva-holling", out=tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_bytes()) == result.data
    hawkdove.explain("marva-holling", out=tmp_path / "a.txt")
    assert (tmp_path / "a.txt").read_text(encoding="utf-8") == f"{result}\n"


def test_a_failure_leaves_the_old_file_whole(cli, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "old").write_text("old")
    assert cli("show", "auger-coexistence", "--set", "gian=2", "--out", "old").returncode == 2
    monkeypatch.setattr(os, "fsync", full)
    done = cli("show", "auger-coexistence", "--out", "old")
    assert (done.returncode, "old: cannot be written (No space" in done.stderr) == (4, True)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("old", "old")]


@pytest.mark.parametrize(
    ("out", "told"),
    [(".", "is a folder"), ("new/", "is a folder"), ("", "not a file"), ("./a.toml", "own file")],
)
def test_a_wrong_out_is_refused_and_nothing_is_lost(cli, tmp_path, out, told):
    text = hawkdove.show("marva-holling", out=tmp_path / "a.toml")
    done = cli("solve", "a.toml", "--out", out)
    assert (done.returncode, told in done.stderr) == (2, True)
    assert (tmp_path / "a.toml").read_text(encoding="utf-8") == text


@pytest.mark.parametrize(
    ("typed", "meant"), [("1e4", 10_000), ("2.5e3", 2500), ("7", 7), (str(2**70 + 1), 2**70 + 1)]
)
def test_whole_numbers_may_have_an_exponent(cli, monkeypatch, typed, meant):
    def run(scenario, *, replicates, seed, workers, **others):
        raise hawkdove.InputError(repr([replicates, seed, workers]))

    monkeypatch.setattr(hawkdove, "run", run)
    done = cli("run", "x", "--replicates", typed, "--seed", typed, "--workers", typed)
    assert done.stderr == f"hawkdove: {[meant] * 3}\n"


@pytest.mark.parametrize("typed", ["2.5", "1e-1", "many", "1.000", "nan", "1e999"])
def test_anything_else_is_bad_input(cli, typed):
    done = cli("run", "auger-coexistence", "--replicates", typed)
    assert (done.returncode, "replicates" in done.stderr) == (2, True)


@pytest.mark.parametrize("command", [["run"], ["export", "auger-coexistence"]], ids=" ".join)
def test_a_missing_argument_is_named(cli, command):
    done = cli(*command)
    assert (done.returncode, "Missing" in done.stderr) == (2, True)
