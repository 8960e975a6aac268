"""The examples in the manual run, and its links lead somewhere.

Each page runs in an empty folder. Its Python blocks make one script, a TOML block with a `kind` is
read as a scenario, and a shell line that starts with `hawkdove` is run. A comment before a block
changes that: `<!-- not run: REASON -->`, or `<!-- file: NAME -->` to save it instead.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import hawkdove

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:<!-- (not run|file): ([^\n]*?) -->\n+)?```(\w*)\n(.*?)```", re.DOTALL)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@each_page
@pytest.mark.slow
def test_the_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "runs", tmp_path / "runs", ignore=shutil.ignore_patterns("out"))
    python, shell = [], []
    for mark, name, language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if mark == "file":
            (tmp_path / name).write_text(code, encoding="utf-8")
        elif mark == "not run":
            continue
        elif language == "toml" and re.search("^kind =", code, re.MULTILINE):
            hawkdove.read_scenario(tomllib.loads(code))
        elif language == "python":
            python.append(code)
        elif language == "sh":
            shell += re.findall(r"^hawkdove .*", code.replace("\\\n", " "), re.MULTILINE)

    (tmp_path / "example.py").write_text("\n".join(python), encoding="utf-8")
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for command in [*shell, *["python example.py"] * bool(python)]:
        done = subprocess.run(
            command, shell=True, cwd=tmp_path, env=os.environ | path, capture_output=True, text=True
        )
        assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"


@each_page
def test_the_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []


@each_page
def test_the_source_files_that_are_named_exist(page):
    packages = "abm|analysis|hawkdove|mean_field|scenario|tests|benchmarks"
    named = re.findall(rf"`((?:{packages})/[\w./-]*)`", page.read_text(encoding="utf-8"))
    assert [path for path in named if not (ROOT / path).exists()] == []


def test_the_citation_and_the_package_have_this_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert project["version"] == hawkdove.__version__
    assert f"\nversion: {hawkdove.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
