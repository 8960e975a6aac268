"""Output as simulators save it: their names, many files, early stops, shares and odd first rows."""

import numpy as np
import pandas as pd
import pytest

import hawkdove
from analysis.validation.imported import read_trajectories

SCALES, RUNS, STEPS, DT = (500, 2000), 8, 12, 0.01


def epidemic(names=("S", "I", "R"), waning=0.0, duration=STEPS * DT):
    well, ill, immune = names
    slow = [
        {"name": "infection", "event": f"{well} + {ill} -> 2 {ill}", "rate": "beta"},
        {"name": "recovery", "event": f"{ill} -> {immune}", "rate": 1},
        {"name": "waning", "event": f"{immune} -> {well}", "rate": waning},
    ]
    initial = dict(zip(names, (0.8, 0.2, 0.0), strict=True))
    data = {"duration": duration, "parameters": {"beta": 3}, "initial": initial, "slow": slow}
    return hawkdove.read_scenario({"kind": "ecosystem", **data})


def simulated(scale, runs=RUNS, steps=STEPS):
    random = np.random.default_rng(scale)
    counts = [np.tile([scale * 4 // 5, scale // 5, 0], (runs, 1))]
    for _ in range(steps):
        well, ill, _ = counts[-1].T
        infected, recovered = random.binomial(well, 3 * DT * ill / scale), random.binomial(ill, DT)
        counts.append(counts[-1] + np.stack([-infected, infected - recovered, recovered], axis=1))
    return np.stack(counts, axis=1)


def as_table(counts):
    rows = [
        (number, scale, round(step * DT, 9), *row)
        for scale, runs in counts.items()
        for number, run in enumerate(runs, 1)
        for step, row in enumerate(run)
    ]
    return pd.DataFrame(rows, columns=["run", "scale", "time", "S", "I", "R"])


SIR = epidemic()
COUNTS = {scale: simulated(scale) for scale in SCALES}
TABLE = as_table(COUNTS)


def read(source, scenario=SIR, **options):
    found = read_trajectories(source, scenario, **options)
    return found.counts, " ".join(note.text for note in found.notes)


@pytest.mark.parametrize(
    ("names", "header"),
    [
        (("T", "I", "R"), ("t", "T", "I", "R")),
        (("T", "I", "R"), ("t", "count T", "I", "R")),
        (("E", "S", "ES"), ("time", "E", "S", "ES")),
        (("E", "S", "ES"), ("time", "count E", "count S", "count ES")),
        (("a", "A", "N"), ("Time (s)", "a", "A", "N")),
        (("S", "I", "R"), ("timestamp", "S(t)", "I(t)", "R(t)")),
        (("S", "I", "R"), ("Time", "S.ParticleNumber", "I.ParticleNumber", "R.ParticleNumber")),
    ],
)
def test_an_exact_name_always_matches(names, header):
    table = TABLE.set_axis(["run", "scale", *header], axis=1)
    np.testing.assert_equal(read(table, epidemic(names))[0], COUNTS)


def test_naming_a_column_does_not_match_one_that_differs_only_in_case():
    table = TABLE.rename(columns={"time": "t", "S": "T"})
    np.testing.assert_equal(read(table, columns={"T": "S"})[0], COUNTS)


@pytest.mark.parametrize("given", ["out", "out/*/run*.csv"])
def test_a_folder_or_a_pattern_of_files_one_a_run(tmp_path, given):
    for (scale, number), run in TABLE.groupby(["scale", "run"]):
        (tmp_path / f"out/{scale}").mkdir(parents=True, exist_ok=True)
        run[["time", "S", "I", "R"]].to_csv(
            tmp_path / f"out/{scale}/run{2 * number}.csv", index=False
        )
    (tmp_path / "out/notes.txt").write_text("Run on a Tuesday.")
    np.testing.assert_equal(read(tmp_path / given)[0], COUNTS)
    with pytest.raises(hawkdove.InputError, match="no file matches"):
        read(tmp_path / "out/*.tsv")


def test_two_experiments_that_both_number_their_runs_from_1():
    first, second = TABLE.query("run <= 4"), TABLE.query("run > 4").eval("run = run - 4")
    for source in ([first, second], pd.concat([first, second])):
        np.testing.assert_equal(read(source)[0], COUNTS)
    # These hold parts of the same runs.
    np.testing.assert_equal(
        read([TABLE.query("time < 0.05"), TABLE.query("time >= 0.05")])[0], COUNTS
    )
    with pytest.raises(hawkdove.InputError, match="of table 2 at scale 500 repeats every count"):
        read([TABLE, TABLE])
    notes = read_trajectories([first.assign(beta=3), second.assign(beta=4)], SIR).notes
    assert ["differ in 'beta'" in note.text for note in notes if note.is_doubt] == [True]


def test_runs_that_stop_early():
    third = (TABLE["run"] == 3) & (TABLE["scale"] == 500)
    table = TABLE[~(third & (TABLE["time"] > 0.05))].copy()
    with pytest.raises(
        hawkdove.InputError, match=r"3 at scale 500 stops at time 0\.05.*not died out"
    ):
        read(table)
    table.loc[third & (table["time"] == 0.05), ["S", "I", "R"]] = [390, 0, 110]
    counts, notes = read(table)
    assert counts[500][2, 5:].tolist() == [[390, 0, 110]] * (STEPS - 4)
    assert "1 run(s) stop early" in notes
    counts, notes = read(table, epidemic(waning=0.5))  # its last counts would not have lasted
    np.testing.assert_array_equal(counts[2000], COUNTS[2000][:, :6])
    assert "up to 0.05 are judged, since replicate 3 at scale 500 stops" in notes


def in_shares(table, whole=1):
    return table.assign(**{name: whole * table[name] / table["scale"] for name in "SIR"})


@pytest.mark.parametrize(
    "table",
    [
        in_shares(TABLE),
        in_shares(TABLE).rename(columns={"scale": "N", "I": "share_I"}),
        in_shares(TABLE, 100).rename(columns={"scale": "population"}),
        in_shares(TABLE).rename(columns={"scale": "size"}).drop(columns="R"),
        in_shares(TABLE).melt(["run", "scale", "time"], None, "state", "share").eval("N = scale"),
        TABLE.assign(**{"I fraction": TABLE["I"] / TABLE["scale"], "N": TABLE["scale"]}),
    ],
)
def test_shares_with_a_size(table):
    np.testing.assert_equal(read(table)[0], COUNTS)


def test_shares_need_a_size_and_their_digits():
    with pytest.raises(hawkdove.InputError, match="Add a `size` column"):
        read(in_shares(TABLE).drop(columns="scale"))
    assert "rounded to 0.1," in read(in_shares(TABLE).round(dict.fromkeys("SIR", 1)))[1]


@pytest.mark.parametrize("quoting", [0, 1])
def test_rows_that_a_spreadsheet_wrapped_in_quotes(tmp_path, quoting):
    lines = TABLE.to_csv(index=False, quoting=quoting).replace('"', '""').splitlines()
    (tmp_path / "runs.csv").write_text("".join(f'"{line}";\n' for line in lines))
    np.testing.assert_equal(read(tmp_path / "runs.csv")[0], COUNTS)


def test_rows_numbered_from_1_may_be_the_start_or_follow_it():
    for table in (TABLE.assign(time=TABLE["time"] + DT), TABLE.query("time > 0")):
        found = read_trajectories(table, SIR)
        np.testing.assert_equal(found.counts, COUNTS)
        np.testing.assert_allclose(found.times, np.arange(STEPS + 1) * DT)


def test_a_first_row_after_the_first_step_is_a_doubt():
    counts = {scale: simulated(scale, runs=24) for scale in (20_000, 80_000)}
    late = as_table({scale: runs[:, 1:] for scale, runs in counts.items()})
    result = hawkdove.validate(SIR, trajectories=late)
    assert result.verdict == "inconclusive"
    assert result.reason.startswith(
        "The first row looks as if it was recorded after the first step"
    )
    assert not any(note.is_doubt for note in read_trajectories(as_table(counts), SIR).notes)


@pytest.mark.slow
def test_one_scale_has_agreement_and_no_slope(cli, tmp_path):
    (tmp_path / "sir.toml").write_text(hawkdove.show(epidemic(duration=2)), encoding="utf-8")
    for number, run in as_table({2000: simulated(2000, 16, 200)}).groupby("run"):
        run.to_csv(tmp_path / f"{number}.csv", index=False)
    files = [f"{number}.csv" for number in range(1, 17)]  # as a shell expands a pattern
    done = cli("validate", "sir.toml", "--trajectories", *files, "--workers", 2, "--out", "out")
    assert done.returncode == 3, done.stdout + done.stderr
    assert "At scale 2,000 the agents agree with the equations" in done.stdout
    assert "One scale gives no slope" in done.stdout
    assert hawkdove.load(tmp_path / "out").sampling["slope"] is None
    assert not any(word in done.stdout for word in ("ε", "fast", "aggregat"))
