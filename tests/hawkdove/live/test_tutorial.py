import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

TUTORIAL = Path(__file__).parents[3] / "docs" / "tutorial.ipynb"

# In a process of its own, since Playwright's event loop may be running in this one.
EXECUTE = """
import sys, nbclient, nbformat
notebook = nbformat.read(sys.argv[1], as_version=4)
nbclient.execute(notebook, timeout=600, startup_timeout=300)
nbformat.write(notebook, "done.ipynb")
"""


def outputs(path):
    cells = nbformat.read(path, as_version=4).cells
    return [output for cell in cells for output in cell.get("outputs", [])]


def test_the_tutorial_is_stored_without_outputs():
    assert outputs(TUTORIAL) == []


@pytest.mark.slow
def test_the_tutorial_runs_and_shows_what_it_says(tmp_path):
    command = [sys.executable, "-c", EXECUTE, TUTORIAL]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    shown = outputs(tmp_path / "done.ipynb")
    data = [output.get("data", {}) for output in shown]
    texts = [each.get("text/plain", "") for each in data]
    assert "'converges'" in texts
    assert any("1 excludes population 2" in text for text in texts)
    assert sum("image/png" in each for each in data) >= 2
    assert not [output for output in shown if "Warning" in output.get("text", "")]
    assert [path.name for path in tmp_path.iterdir()] == ["done.ipynb"]
