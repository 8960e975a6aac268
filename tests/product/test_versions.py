"""The other versions and platforms that pyproject.toml allows. `make test-install` runs these."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.install

ROOT = Path(__file__).parents[2]
PYTHONS = os.environ.get("HAWKDOVE_TEST_PYTHONS", sys.executable).split(os.pathsep)
EXTRAS = ("--extra", "cluster", "--extra", "sbml")
PLATFORMS = ("x86_64-pc-windows-msvc", "x86_64-apple-darwin", "aarch64-apple-darwin")

# Something of each library's: the engines, the command line, storage, figures and the servers.
BRIEF = (
    "tests/product/test_seeds.py",
    "tests/abm/base/test_mesa_versions.py",
    "tests/abm/engines/counts/test_kernels.py::test_a_rule_that_numba_cannot_compile_is_sent_to_mesa",
    "tests/analysis/execution/test_cluster.py",
    "tests/analysis/runs",
    "tests/analysis/storage/test_format_1.py",
    "tests/analysis/storage/test_locking.py",
    "tests/analysis/test_progress.py",
    "tests/hawkdove/cli/test_options.py",
    "tests/hawkdove/live/web/test_server.py",
)
ON_MESA = (
    "tests/abm/base",
    "tests/abm/contest/test_subclasses.py",
    "tests/hawkdove/live/test_run.py",
    "tests/product/test_seeds.py",
)
MANUAL = (ROOT / "docs/how-to/mesa.md").read_text(encoding="utf-8")


def uv(*arguments, given=None):
    command = [sys.executable, "-m", "uv", "--quiet", "--no-python-downloads", *arguments]
    done = subprocess.run(command, cwd=ROOT, input=given, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def environment(folder, python, *requirements):
    uv("venv", "--python", python, folder)
    uv("pip", "install", "--python", folder, *requirements)
    uv("pip", "install", "--python", folder, "pytest", "hypothesis", "psutil")
    return folder / "bin/python"


def check(python, *arguments):
    done = subprocess.run([python, "-m", "pytest", "-q", *arguments], cwd=ROOT, check=False)
    assert done.returncode == 0


def test_the_lowest_direct_versions(tmp_path):
    pins = tmp_path / "lowest.txt"
    lowest = ("--resolution", "lowest-direct", "--only-binary", ":all:", "--python", PYTHONS[0])
    uv("pip", "compile", "pyproject.toml", *EXTRAS, *lowest, "--output-file", pins)
    python = environment(tmp_path / "env", PYTHONS[0], "-r", pins, ".")
    # Old libraries use what their own, newer, dependencies have deprecated.
    check(python, "-m", "not slow and not browser", "-W", "ignore::DeprecationWarning", *BRIEF)


@pytest.fixture
def newer_python():
    newer = [PYTHONS[-1], "-c", "import sys; sys.exit(sys.version_info < (3, 12))"]
    if subprocess.run(newer, check=False).returncode:
        pytest.skip("Mesa 3.4 and later need Python 3.12: name one last in HAWKDOVE_TEST_PYTHONS")
    return PYTHONS[-1]


def test_mesa_3_4(tmp_path, newer_python):
    python = environment(tmp_path / "env", newer_python, ".", "mesa==3.4.*", "altair", "solara")
    check(python, "tests/abm/base", "tests/abm/contest/test_subclasses.py")


def test_the_pre_release_of_mesa_4(tmp_path, newer_python):
    """It is installed over our bound, as the manual says."""
    python = environment(tmp_path / "env", newer_python, ".", "-c", "constraints.txt")
    uv("pip", "install", "--python", python, *manuals_requirements("mesa[viz]==4"))
    subprocess.run([python, "-c", "import mesa; assert mesa.__version__[0] == '4'"], check=True)
    check(python, "-m", "not browser", *ON_MESA)


@pytest.mark.parametrize("python", PYTHONS)
def test_the_manuals_solaraviz_example_on_a_fresh_install(tmp_path, python):
    python = environment(tmp_path / "env", python, ".")
    uv("pip", "install", "--python", python, *manuals_requirements('mesa[viz]"'))
    (example,) = (code for code in re.findall(r"(?s)```python\n(.*?)```", MANUAL) if "Viz(" in code)
    shown = "solara.render(solara.AppLayout(children=[page]), handle_error=False)"
    script = f"import solara.server.starlette\n{example}\n{shown}"
    subprocess.run([python, "-c", script], cwd=tmp_path, check=True)


def manuals_requirements(start):
    (line,) = re.findall(rf'(?m)^pip install ("{re.escape(start)}.*)', MANUAL)
    return shlex.split(line)


@pytest.mark.parametrize("pins", [(), ("-c", "constraints.txt")], ids=["newest", "pinned"])
@pytest.mark.parametrize("python", ["3.11", "3.13"])
@pytest.mark.parametrize("platform", PLATFORMS)
def test_what_an_installer_picks_has_wheels(platform, python, pins):
    """An installer takes the newest release even if it would have to compile it."""
    resolve = ("pip", "compile", "--python-platform", platform, "--python-version", python)
    picked = uv(*resolve, "pyproject.toml", *EXTRAS, *pins)
    assert "numba==" in uv(*resolve, "--only-binary", ":all:", "-", given=picked)
