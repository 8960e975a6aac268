"""One ensemble, as other simulators and libraries lay it out."""

import gzip
import inspect

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hawkdove
from analysis.validation.imported import read_trajectories

SCENARIO = hawkdove.read_scenario("sanchez-coexistence").replace(
    gain=2, cost=4, initial=[[0.2, 0.3]], populations=["1"], samples=5, duration=2
)
SCALES, REPLICATES, STEP = (500, 2000, 8000), 24, 0.5
PREAMBLE = (
    '"BehaviorSpace results (NetLogo 6.4.0)"\n"hawks.nlogo"\n"ladder"\n'
    '"01/02/2025 10:00:00:000 +0100"\n"min-pxcor","max-pxcor","min-pycor","max-pycor"\n'
    '"-16","16","-16","16"\n'
)


@pytest.fixture(scope="module")
def counts():
    runs = {
        scale: hawkdove.run(
            SCENARIO, set={"scale": scale}, replicates=REPLICATES, seed=scale, workers=1
        )
        for scale in SCALES
    }
    return {
        scale: run.trajectories["count"].to_numpy().reshape(REPLICATES, 5, 2)
        for scale, run in runs.items()
    }


@pytest.fixture(scope="module")
def wide(counts):
    runs = [(scale, run) for scale in SCALES for run in counts[scale]]
    rows = [
        (number, scale, step, step * STEP, *row)
        for number, (scale, run) in enumerate(runs, 1)
        for step, row in enumerate(run)
    ]
    return pd.DataFrame(rows, columns=["replicate", "scale", "step", "time", "hawk", "dove"])


def named(table, **names):
    return table[list(names)].rename(columns=names)


def netlogo_table(table):
    table = table.assign(slider=table["scale"] // 5, share=0.4).sort_values("step")
    names = {"replicate": "[run number]", "slider": "num-hawks", "step": "[step]"}
    names |= {"hawk": "count hawks", "dove": 'count turtles with [tactic = "dove"]'}
    names |= {"share": "count hawks / count turtles"}
    return PREAMBLE + named(table, **names).to_csv(index=False, quoting=1)


def netlogo_spreadsheet(table, reporters=("step", "hawk", "dove")):
    runs = [run for _, run in table.groupby("replicate")]
    titles = ["[step]" if name == "step" else f"count {name}s" for name in reporters] * len(runs)
    gap = [""] * (len(reporters) - 1)
    rows = [
        ["[run number]", *(run["replicate"].iloc[0] for run in runs for _ in reporters)],
        ["scale", *(cell for run in runs for cell in (run["scale"].iloc[0], *gap))],
        ["[reporter]", *titles],
        ["[final]", *(run[name].iloc[-1] for run in runs for name in reporters)],
        [],
        ["[all run data]", *titles],
        *(["", *row] for row in np.hstack([run[list(reporters)] for run in runs])),
    ]
    lines = (",".join(f'"{cell}"' if cell != "" else "" for cell in row) for row in rows)
    return PREAMBLE + "\n".join(lines)


def long(table):
    return table.drop(columns="step").melt(["replicate", "scale", "time"], None, "state", "count")


def agents_jl(table):
    table = table.assign(replicate=(table["replicate"] - 1) % REPLICATES + 1)
    names = {"step": "time", "hawk": "count_ishawk", "dove": "count_dove", "replicate": "ensemble"}
    return named(table, **names).to_csv(index=False)


def collectors(table):
    names = {"time": "time", "hawk": "1.hawk", "dove": "1.dove"}
    return [named(run, **names).reset_index(drop=True) for _, run in table.groupby("replicate")]


IN_TIME = {
    "wide": lambda t: t.sample(frac=1, random_state=1).to_csv(),
    "no scale": lambda t: t.drop(columns="scale").sample(frac=1, random_state=1),
    "long": lambda t: long(t).assign(remark="fine").to_csv(index=False),
    "a population a row": lambda t: t.assign(population=1),
    "indexed": lambda t: t.set_index(["scale", "replicate", "time"]),
    "write.table": lambda t: t.rename(index=str).to_csv(sep=" ", index_label=False, quoting=2),
    "decimal commas": lambda t: t.to_csv(sep=" ", index_label=False, decimal=","),
    "savetxt": lambda t: "# " + t.to_csv(sep=" ", index=False, float_format="%.18e"),
    "thousands": lambda t: t.assign(hawk=t["hawk"].map("{:,}".format)).to_csv(),
    "joined": lambda t: "".join(part.to_csv(index=False) for _, part in t.groupby("scale")),
    "collectors": collectors,
    "collectors in one file": lambda t: pd.concat(collectors(t)).to_csv(),
}
IN_STEPS = {
    "behaviorspace table": netlogo_table,
    "behaviorspace spreadsheet": netlogo_spreadsheet,
    "older spreadsheet": lambda t: netlogo_spreadsheet(t, ("hawk", "dove")),
    "ensemblerun!": agents_jl,
    "an index of steps": lambda t: [run.drop(columns="time") for run in collectors(t)],
}


def saved(tmp_path, content):
    if not isinstance(content, str):
        return content
    (tmp_path / "runs.csv.gz").write_bytes(gzip.compress(content.encode()))
    return tmp_path / "runs.csv.gz"


@pytest.mark.parametrize("layout", [*IN_TIME, *IN_STEPS])
@pytest.mark.slow
def test_one_ensemble_in_every_layout(counts, wide, tmp_path, layout):
    source = saved(tmp_path, (IN_TIME | IN_STEPS)[layout](wide))
    found = read_trajectories(source, SCENARIO, time_step=STEP if layout in IN_STEPS else None)
    np.testing.assert_array_equal(found.times, SCENARIO.times)
    np.testing.assert_equal(found.counts, counts)
    assert not any(note.is_doubt for note in found.notes)


@pytest.mark.slow
def test_a_behaviorspace_file_gets_the_verdict_of_our_own_table(wide, cli, tmp_path):
    other_times = SCENARIO.replace(samples=41)  # the file's own times are judged, and drawn
    (tmp_path / "mine.toml").write_text(hawkdove.show(other_times), encoding="utf-8")
    text = netlogo_table(wide).replace("count hawks", "count turtles with [color = red]", 1)
    (tmp_path / "table.csv").write_text(text)
    command = ["validate", "mine.toml", "--trajectories", "table.csv", "--time-step", STEP]
    done = cli(*command, "--column", "count turtles with [color = red]=1.hawk", "--seed", 1)
    ours = hawkdove.validate(SCENARIO, trajectories=long(wide), seed=1)
    assert (ours.verdict, done.returncode) == ("converges", 0)
    assert done.stdout.startswith(str(ours))
    assert "'[run number]' as replicate, '[step]' as time" in done.stdout
    assert "give the scale 2,000" in done.stdout
    assert "<h2>Trajectories" in (tmp_path / "runs/out/validate-mine/report.html").read_text(
        "utf-8"
    )


def test_step_numbers_read_as_times_are_inconclusive(wide):
    steps = wide.drop(columns="time")
    result = hawkdove.validate(SCENARIO, trajectories=steps)
    assert result.verdict == "inconclusive"
    assert "look like step numbers" in result.reason
    assert "--time-step: 0.5 if" in result.reason
    assert hawkdove.validate(SCENARIO, trajectories=steps, time_step=1).verdict == "diverges"


def test_mesas_batch_run_as_it_comes():
    import mesa

    parameters = {"scenario": [SCENARIO], "scale": [20, 40], "cost": [[[4.0]]]}
    seeds = {"rng": list(range(8))}
    options = {"data_collection_period": 1, "display_progress": False}
    if "rng" in inspect.signature(mesa.batch_run).parameters:
        rows = mesa.batch_run(hawkdove.ContestModel, parameters, **seeds, **options)
    else:
        rows = mesa.batch_run(hawkdove.ContestModel, parameters | seeds, **options)
    found = read_trajectories(rows, SCENARIO)
    model = hawkdove.ContestModel(SCENARIO, rng=0, scale=40)
    model.run_model()
    collected = model.datacollector.get_model_vars_dataframe()[["1.hawk", "1.dove"]]
    np.testing.assert_array_equal(found.counts[40][0, :4], collected[:4])
    assert any("share values of 'rng'" in note.text for note in found.notes)


@pytest.mark.parametrize(
    ("change", "doubt"),
    [
        (lambda t: t.assign(gain=t["replicate"] % 2), "differ in 'gain'"),
        (
            lambda t: t.drop(columns="scale").replace({"hawk": {100: 103}, "dove": {150: 154}}),
            "any from 513 to 515 would fit",
        ),
    ],
)
def test_what_could_explain_a_failure_is_a_doubt(wide, change, doubt):
    notes = read_trajectories(change(wide), SCENARIO).notes
    assert [doubt in note.text for note in notes if note.is_doubt] == [True]


def test_two_populations_need_their_names(wide):
    pair = hawkdove.read_scenario("auger-coexistence")
    both = wide.assign(**{"X2.hawk": wide["hawk"] + 1, "doves-2": wide["dove"] + 2})
    with pytest.raises(hawkdove.InputError, match=r"no column clearly holds 1\.hawk, 1\.dove"):
        read_trajectories(both, pair)
    found = read_trajectories(both, pair, {"hawk": "1.hawk", "Dove": "1.dove"})
    stacked = [
        wide.assign(population=1),
        wide.assign(population=2, hawk=both["X2.hawk"], dove=both["doves-2"]),
    ]
    np.testing.assert_equal(read_trajectories(pd.concat(stacked), pair).counts, found.counts)
    assert found.counts[500][0, 0].tolist() == [100, 150, 101, 152]


@pytest.mark.parametrize(
    ("spoil", "columns", "told"),
    [
        (lambda t: t.assign(hawks=t["dove"], n_hawk=t.pop("hawk")), None, "both 'hawks' and 'n_h"),
        (lambda t: t.rename(columns={"hawk": "count not hawks"}), None, "holds 1.hawk"),
        (lambda t: t, {"hawks": "1.hawk"}, "no column 'hawks'. Did you mean 'hawk'"),
        (lambda t: t, {"hawk": "1.hwak"}, "Did you mean '1.hawk'"),
        (
            lambda t: t.drop(columns="replicate").sample(frac=1, random_state=1),
            None,
            "replicate is",
        ),
        (lambda t: t.query("step == 4"), None, "data_collection_period=1"),
        (lambda t: netlogo_spreadsheet(t).replace("all run data", "final value"), None, "every st"),
    ],
)
def test_an_ambiguous_table_is_refused(wide, tmp_path, spoil, columns, told):
    with pytest.raises(hawkdove.InputError, match=told):
        read_trajectories(saved(tmp_path, spoil(wide.copy())), SCENARIO, columns)


@pytest.fixture(scope="module")
def texts(wide):
    small = wide[((wide["replicate"] - 1) % REPLICATES < 8) & (wide["step"] < 2)]
    layouts = (write(small) for write in (IN_TIME | IN_STEPS).values())
    return [text.encode() for text in layouts if isinstance(text, str)]


@settings(max_examples=80)
@given(st.data(), st.integers(0, 900), st.integers(0, 3000), st.binary(max_size=3))
def test_any_damage_gives_counts_or_our_error(tmp_path, texts, data, start, length, junk):
    content = texts[data.draw(st.integers(0, len(texts) - 1))]
    (tmp_path / "runs.csv").write_bytes(content[:start] + junk + content[start + length :])
    try:
        found = read_trajectories(tmp_path / "runs.csv", SCENARIO)
    except hawkdove.InputError as error:
        told = str(error)
    else:
        assert all(counts.shape[1:] == (len(found.times), 2) for counts in found.counts.values())
        told = "trajectories"
    assert "runs.csv" in told or "trajectories" in told
