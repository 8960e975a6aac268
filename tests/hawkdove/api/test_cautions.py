"""A solution's cautions are sought only when they are read, and then are a list like any other."""

import json
import pickle

import pandas as pd
import pytest

import hawkdove
import mean_field

NEAR_THE_THRESHOLD = {"initial": [[0.08, 0.08, 0.095]]}


def cautions():
    table = hawkdove.solve("poggiale-allee", level="aggregated", set=NEAR_THE_THRESHOLD)
    return table.query("time > 1").assign(more=1).attrs["cautions"]


def test_a_table_is_made_and_used_without_working_out_its_cautions(monkeypatch):
    monkeypatch.delattr(mean_field, "diagnose")
    found = cautions()
    monkeypatch.undo()
    assert "near a border between basins" in found[0]


@pytest.mark.parametrize(
    "use",
    [
        len,
        bool,
        repr,
        " ".join,
        json.dumps,
        lambda found: ["a", *found],
        lambda found: ["a"] + found,  # noqa: RUF005
        lambda found: [] == found,  # noqa: SIM300
        lambda found: pickle.loads(pickle.dumps(found)),
        lambda found: pd.Series(found).tolist(),
    ],
)
def test_any_first_use_works_out_the_cautions(use):
    assert use(cautions()) == use(list(cautions())) != use([])
