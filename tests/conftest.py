import os
import signal
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

# The test runner has a process on each core already. Children keep bytecode, to start sooner.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
# On a busy machine, a line of progress could turn up in any test's stderr.
os.environ["HAWKDOVE_PROGRESS"] = "0"
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A test runner in the background ignores SIGINT, and its children would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run a command in this process, in a scratch folder. It gives what `subprocess.run` would."""
    from hawkdove.cli import execute

    def run(*arguments):
        arguments = list(map(str, arguments))
        capsys.readouterr()
        with monkeypatch.context() as patch:
            patch.chdir(tmp_path)
            patch.setenv("LOKY_MAX_CPU_COUNT", "1")
            with pytest.raises(SystemExit) as stop:
                execute(arguments)
        return subprocess.CompletedProcess(arguments, stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def cli_process(tmp_path):
    """Run the real command in a scratch folder, for what only a new process can show."""

    def run(*arguments):
        command = [sys.executable, "-m", "hawkdove", *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")

    return run
