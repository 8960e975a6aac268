"""Real processes: workers, signals and the command line."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from functools import partial

import pandas as pd
import psutil
import pytest

import abm
import hawkdove
from analysis.execution.workers import Pool
from tests.analysis.cases import chunks, wait_until


@pytest.fixture(autouse=True)
def no_progress(monkeypatch):
    """These tests read stderr, where a slow machine would show progress."""
    monkeypatch.setenv("HAWKDOVE_PROGRESS", "0")


SCRIPT = """
import os
import analysis.execution.workers
import hawkdove

analysis.execution.workers.WORTH_WORKERS = 0
PARENT = os.getpid()

@hawkdove.imitation_rule("whim")
def whim(advantage, payoff_range, selection):
    return 0.25

class Elsewhere(hawkdove.ContestModel):
    def step(self):
        assert (os.getpid() != PARENT) == (workers > 1)
        super().step()

runs = []
for workers in (2, 1):
    small = {"imitation": "whim", "scale": 50, "duration": 1}
    runs.append(
        hawkdove.run("auger-coexistence", set=small, model=Elsewhere, replicates=4, seed=1,
                     workers=workers)
    )
print(runs[0].trajectories.equals(runs[1].trajectories))
"""


@pytest.mark.slow
def test_a_script_needs_no_main_guard_and_its_code_reaches_the_workers(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True)
    assert (done.stderr, done.stdout.split()) == (b"", [b"True"])


def test_small_jobs_run_in_process_and_large_ones_on_single_threaded_workers():
    with Pool(2) as pool:
        assert dict(pool.map([("pid", os.getpid)], seconds=0.1)) == {"pid": os.getpid()}
        jobs = {"pid": os.getpid, "threads": partial(os.getenv, "OPENBLAS_NUM_THREADS")}
        found = dict(pool.map(jobs.items(), seconds=100))
        assert found["pid"] != os.getpid()
        assert found["threads"] == "1"
        with pytest.raises(hawkdove.HawkdoveError, match="a worker was killed"):
            list(pool.map([("", partial(os._exit, 1))], seconds=100))
    assert not psutil.pid_exists(found["pid"])


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.skipif(os.name != "posix", reason="it sends POSIX signals")
@pytest.mark.slow
def test_ctrl_c_and_kill_leave_no_worker_and_lose_nothing(tmp_path, cli_process):
    scenario = hawkdove.read_scenario("auger-coexistence", set={"scale": 10_000})
    arguments = ["run", "auger-coexistence", "--set", "scale=10000", "--out", "out"]
    out = tmp_path / "out"

    def stopped_by(stop):
        before = len(chunks(out))
        command = [sys.executable, "-m", "hawkdove", *arguments, "--replicates=6000", "--workers=2"]
        options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True}
        with subprocess.Popen(command, cwd=tmp_path, **options) as process:
            try:
                wait_until(lambda: len(chunks(out)) > before or process.poll() is not None)
                children = psutil.Process(process.pid).children()
                assert len(children) >= 2
                stop(process.pid)
                wait_until(lambda: not any(map(is_alive, children)))
                return process.communicate()[1], process.returncode
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)

    message, status = stopped_by(lambda pid: os.killpg(pid, signal.SIGINT))
    assert status == 130
    assert "The same command resumes" in message
    assert "Traceback" not in message
    assert stopped_by(lambda pid: os.kill(pid, signal.SIGKILL))[1] == -signal.SIGKILL
    assert "unfinished" in cli_process("load", "out").stdout

    replicates = hawkdove.load(out).trajectories["replicate"].max() + 10
    done = cli_process(*arguments, "--replicates", replicates, "--workers", 1)
    assert (done.returncode, done.stderr) == (0, "")
    unbroken = abm.simulate(scenario, "counts", hawkdove.load(out).seed, range(replicates))
    stored = pd.read_parquet(out / "trajectories.parquet")
    assert (stored["count"] == unbroken.counts.ravel()).all()
    assert not list(out.glob(".*"))
