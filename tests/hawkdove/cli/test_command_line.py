import json
import subprocess
import sys
from importlib.metadata import version

import pytest

import hawkdove
from scenario import presets


def test_list_names_every_preset(cli):
    names = [line.split()[0] for line in cli("list").stdout.splitlines()]
    assert names == list(presets.FILES)
    assert names == hawkdove.list()["name"].tolist()


def test_a_shown_scenario_is_a_start_for_ones_own(cli, tmp_path):
    (tmp_path / "mine.toml").write_text(cli("show", "auger-exclusion", "--set", "G=5").stdout)
    assert hawkdove.read_scenario(tmp_path / "mine.toml").gain == 5


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ("gian=2", "gian: there is no such key. Did you mean 'gain'?"),
        ("growth=-1", "growth: -1 is negative. Give 0 or more."),
        ("cost=[1, 2]", "cost: it has 1 row(s) of 2 number(s). Give 2 row(s) of 2"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(cli, change, told):
    done = cli("show", "auger-coexistence", "--set", change)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert told in done.stderr


def test_the_version_is_the_distributions(cli_process):
    assert cli_process("--version").stdout.split() == ["hawkdove", version("hawkdove")]


@pytest.mark.parametrize(
    ("command", "unloaded"),
    [
        ("--help", ["numpy", "pydantic"]),
        ("explain auger-coexistence", ["mesa", "numba", "matplotlib"]),
        ("run auger-coexistence --replicates 2 --set scale=50", ["mesa"]),
    ],
)
@pytest.mark.slow
def test_a_command_loads_no_slow_library_that_it_does_not_use(tmp_path, command, unloaded):
    arguments = [sys.executable, "-X", "importtime", "-m", "hawkdove", *command.split()]
    done = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & set(unloaded)


@pytest.mark.parametrize("name", ["analysis", "scenario"])
def test_a_users_module_that_hides_ours_is_named(tmp_path, name):
    (tmp_path / f"{name}.py").write_text("import hawkdove\n")
    done = subprocess.run([sys.executable, tmp_path / f"{name}.py"], capture_output=True, text=True)
    assert f"{name}.py hides hawkdove's own package '{name}'. Rename it" in done.stderr


@pytest.mark.slow
def test_a_default_folder_resumes_its_own_run_and_makes_way_for_another(cli, tmp_path):
    for scale in (50, 60, 50):
        assert cli("run", "marva-holling", "--set", f"scale={scale}").returncode == 0
    folders = sorted((tmp_path / "runs/out").iterdir())
    assert [folder.name for folder in folders] == ["run-marva-holling", "run-marva-holling-2"]
    assert [hawkdove.load(folder).scenario.scale for folder in folders] == [50, 60]


OWN_MODEL = """
import hawkdove

class Mine(hawkdove.SwitchingModel):
    pass
"""


@pytest.mark.parametrize("command", ["run poggiale-logistic", "sweep study.toml"])
def test_a_users_model_runs_from_its_file(cli, tmp_path, command):
    (tmp_path / "mine.py").write_text(OWN_MODEL)
    (tmp_path / "study.toml").write_text('scenario = "poggiale-logistic"\nvary.epsilon = [1, 2]')
    small = ["--set", "scale=20", "--set", "duration=1", "--replicates", 2, "--seed", 1]
    done = cli(*command.split(), *small, "--model", "mine.py:Mine", "--out", "out")
    assert done.returncode == 0, done.stderr
    assert json.loads((tmp_path / "out/run.json").read_text())["model"]["name"] == "Mine"
    assert hawkdove.load(tmp_path / "out").engine == "mesa"


@pytest.mark.parametrize(
    ("option", "told"),
    [
        (["--out", ""], "out: '' is not a folder"),
        (["--model", "no.py:X"], "there is no file no.py"),
    ],
)
def test_a_path_to_nothing_is_refused(cli, tmp_path, option, told):
    done = cli("run", "poggiale-logistic", *option)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert told in done.stderr


def test_an_accented_path_is_named_in_an_ascii_locale(cli_process, monkeypatch):
    for name, value in {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}.items():
        monkeypatch.setenv(name, value)
    done = cli_process("show", "été.toml")
    assert done.returncode == 2
    assert "été.toml: cannot be read" in done.stderr


@pytest.mark.parametrize("command", [(), ("solve",), ("classroom",)])
def test_help_shows_no_value_after_a_flag(cli, command):
    text = cli(*command, "--help").stdout
    assert "--help" in text
    assert "<bool" not in text
