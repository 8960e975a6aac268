"""The same seed on the same engine keeps giving the same numbers.

Each line of a `runs.jsonl` is a run that a release made. Never write those files again.
Where the same release gave other numbers on Mesa 3.5, they are in `on-mesa-3.5.json`: that Mesa
keeps the order of a place's residents when one is assigned to the place that it already has.
"""

import json
from importlib.metadata import version
from pathlib import Path

import pytest

import hawkdove

RUNS = [
    pytest.param(path.parent, run, id=run["name"])
    for path in sorted((Path(__file__).parents[1] / "fixtures").glob("seeds-*/runs.jsonl"))
    for run in map(json.loads, path.read_text(encoding="utf-8").splitlines())
]


@pytest.mark.parametrize(("folder", "run"), RUNS)
def test_a_seed_gives_the_numbers_that_it_gave_on_release(monkeypatch, folder, run):
    monkeypatch.chdir(folder)
    options = {key: run[key] for key in ("set", "engine", "replicates", "seed")}
    again = hawkdove.run(run["scenario"], workers=1, **options)
    expected, newer = run["counts"], folder / "on-mesa-3.5.json"
    if newer.exists() and tuple(map(int, version("mesa").split(".")[:2])) >= (3, 5):
        expected = json.loads(newer.read_text(encoding="utf-8")).get(run["name"], expected)
    assert again.trajectories["count"].tolist() == expected
