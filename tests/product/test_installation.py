"""The built product, installed outside the checkout. Slow: `make test-install` runs these."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.install

ROOT = Path(__file__).parents[2]
PYTHONS = os.environ.get("HAWKDOVE_TEST_PYTHONS", sys.executable).split(os.pathsep)
MAIN_JOB = ("validate", "auger-coexistence", "--seed", "1", "--out", "out")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--outdir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def git_url(tmp_path_factory):
    """A repository of the source as it stands. Older pips need the host in its address."""
    folder = tmp_path_factory.mktemp("repository")
    for package in ("hawkdove", "analysis", "abm", "mean_field", "scenario"):
        shutil.copytree(ROOT / package, folder / package)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for command in (["init", "-q"], ["add", "."], ["commit", "-qm", "Source"]):
        subprocess.run([*git, *command], cwd=folder, check=True)
    return f"git+file://localhost{folder}"


@pytest.fixture
def site(tmp_path):
    folder = tmp_path / "site"
    yield folder
    subprocess.run(["chmod", "-R", "u+w", folder], check=True)
    shutil.rmtree(folder)


def install(python, site, requirement):
    subprocess.run([python, "-m", "venv", site / "env"], check=True)
    pip = [site / "env/bin/python", "-m", "pip", "install", "--quiet"]
    subprocess.run([*pip, "-c", ROOT / "constraints.txt", requirement], check=True)
    (site / "home").mkdir()


def hawkdove(site, *arguments):
    # Root writes to read-only folders unless it gives up that power.
    humble = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    environment = {"HOME": str(site / "home"), "PATH": os.environ["PATH"]}
    environment |= {key: value for key, value in os.environ.items() if "BLAS" in key}
    command = [*humble, site / "env/bin/hawkdove", *arguments]
    return subprocess.run(command, cwd=site.parent, env=environment, capture_output=True, text=True)


def check_main_job(site):
    done = hawkdove(site, *MAIN_JOB)
    assert done.returncode == 0, done.stderr
    assert json.loads((site.parent / "out/verdict.json").read_text())["verdict"] == "converges"


@pytest.mark.parametrize("python", PYTHONS)
def test_a_read_only_wheel_without_extras(python, wheel, site):
    install(python, site, wheel)
    subprocess.run(["chmod", "-R", "a-w", site], check=True)
    check_main_job(site)
    assert not any((site / "home").iterdir())
    for extra, command in {
        "sbml": ["export", "auger-coexistence", "--format", "sbml"],
        "cluster": ["run", "auger-coexistence", "--cluster", "tcp://127.0.0.1:1"],
    }.items():
        done = hawkdove(site, *command)
        assert done.returncode == 4
        assert f'pip install "hawkdove[{extra}] @ {wheel.as_uri()}"' in done.stderr


@pytest.mark.parametrize("python", PYTHONS)
def test_a_git_url_with_all_extras(python, git_url, site):
    install(python, site, f"hawkdove[classroom,cluster,sbml] @ {git_url}")
    check_main_job(site)
    assert "<sbml" in hawkdove(site, "export", "auger-coexistence", "--format", "sbml").stdout
    subprocess.run([site / "env/bin/python", "-c", "import distributed"], check=True)
