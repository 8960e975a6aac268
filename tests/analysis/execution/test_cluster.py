"""A real Dask scheduler and real workers, on the loopback address."""

import json
import os
import platform
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import pytest
from distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal

import hawkdove
from analysis.execution import cluster
from analysis.storage.dataset import Dataset
from scenario.imitation import Rule
from tests.analysis.cases import SMALL, wait_until

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def dask(folder, *arguments):
    folder.mkdir()
    command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.slow
def test_a_cluster_gives_the_same_numbers_though_a_worker_dies(tmp_path, monkeypatch, small_chunks):
    card = tmp_path / "scheduler.json"
    with ExitStack() as stack:
        options = ["--port", "0", "--scheduler-file", str(card)]
        scheduler = stack.enter_context(dask(tmp_path / "scheduler", "scheduler", *options))
        wait_until(lambda: card.exists() and card.read_text().strip().endswith("}"))
        address = json.loads(card.read_text())["address"]

        with monkeypatch.context() as patch:
            patch.setattr(cluster, "PATIENCE_FOR_WORKERS", 2)
            with pytest.raises(hawkdove.HawkdoveError, match=r"no workers.*dask worker"):
                hawkdove.run(SMALL, cluster=address, out=tmp_path / "out")
        assert not (tmp_path / "out").exists()

        options = ["--no-nanny", "--nthreads", "2", "--local-directory", "."]
        workers = [
            stack.enter_context(dask(tmp_path / name, "worker", address, *options)) for name in "ab"
        ]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=300)

        put, victims = Dataset.put, [workers[0]]

        def put_and_kill(*arguments):
            put(*arguments)
            if victims:
                victims.pop().kill()

        monkeypatch.setattr(Dataset, "put", put_and_kill)
        run = hawkdove.run(SMALL, replicates=90, seed=1, cluster=address, out=tmp_path / "out")
        assert workers[0].poll() is not None
        here = hawkdove.run(SMALL, replicates=90, seed=1, workers=1)
        assert_frame_equal(run.trajectories, here.trajectories)

        study = {"scenario": SMALL, "vary": {"G": [1, 2]}, "replicates": 5, "seed": 1}
        assert_frame_equal(
            hawkdove.sweep(study, cluster=address).table, hawkdove.sweep(study, workers=1).table
        )

        victims.append(scheduler)
        with pytest.raises(hawkdove.HawkdoveError, match="scheduler is gone"):
            hawkdove.run(SMALL, replicates=300, seed=1, cluster=address, out=tmp_path / "out")
        assert 90 < hawkdove.load(tmp_path / "out").summary["replicates"][0] < 300


def local_cluster(**options):
    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    return LocalCluster(threads_per_worker=1, **where, **options)


@pytest.mark.slow
def test_an_adaptive_cluster_starts_from_nothing_and_may_be_given_in_any_form():
    here = hawkdove.run(SMALL, replicates=5, seed=1, workers=1).trajectories
    with local_cluster(n_workers=0) as adaptive, Client(adaptive, set_as_default=False) as client:
        adaptive.adapt(minimum=0, maximum=1, interval="200ms", wait_count=100)
        for form in (adaptive.scheduler_address, adaptive, client):
            there = hawkdove.run(SMALL, replicates=5, seed=1, cluster=form).trajectories
            assert_frame_equal(there, here)
        assert client.submit(os.getpid).result() != os.getpid()


@pytest.mark.slow
def test_a_late_worker_with_another_python_is_named_if_the_job_holds_code(monkeypatch):
    rule = Rule("mine", lambda advantage, payoff_range, selection: 0.5)
    monkeypatch.setattr(platform, "python_version", lambda: "3.99.0")  # here, not on the worker
    monkeypatch.setattr(platform.python_version, "__module__", "platform")
    monkeypatch.setattr(platform.python_version, "__qualname__", "python_version")
    with local_cluster(n_workers=0) as adaptive:
        adaptive.adapt(minimum=0, maximum=1, interval="200ms", wait_count=100)
        with pytest.raises(hawkdove.HawkdoveError, match=r"worker tcp.* has Python 3.*from.* 3.99"):
            hawkdove.run(SMALL, set={"imitation": rule}, cluster=adaptive)
        assert hawkdove.run(SMALL, replicates=2, cluster=adaptive).finished


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(hawkdove.HawkdoveError, match=f"{address}: no Dask scheduler answered"):
            hawkdove.run(SMALL, cluster=address)


@pytest.mark.parametrize("address", ["", "tcp://", 8786])
def test_a_malformed_address_is_bad_input(address):
    with pytest.raises(hawkdove.InputError, match="not a scheduler's address"):
        hawkdove.run(SMALL, cluster=address)
