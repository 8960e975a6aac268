"""Machine code is kept between runs, is never needed, and gives the same numbers on any CPU."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import abm
from abm.engines.jit import cache, processor
from abm.engines.jit.cache import cache_folder, compiled
from tests.abm.engines.cases import AUGER

SCRIPT = """
import abm, scenario
auger = scenario.read_scenario("auger-coexistence")
print([abm.simulate(auger, "counts", 1, range(n)).counts.tolist() for n in (1, 9)])
"""


def start(**environment):
    command = [sys.executable, "-W", "error", "-c", SCRIPT]
    return subprocess.Popen(command, env=os.environ | environment, stdout=subprocess.PIPE)


def finish(process):
    output = process.communicate()[0]
    assert process.returncode == 0
    return json.loads(output)


@pytest.mark.slow
def test_processes_without_avx_compile_at_once_and_share_their_code(tmp_path):
    plain = {"HAWKDOVE_CACHE": str(tmp_path), "NUMBA_CPU_NAME": "generic"}
    here = [abm.simulate(AUGER, "counts", 1, range(n)).counts.tolist() for n in (1, 9)]
    assert [finish(process) for process in [start(**plain), start(**plain)]] == [here, here]
    written = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.nb?")}
    assert len(written) == 10  # an index and the code, for two kernels, their draws and a driver
    assert finish(start(**plain)) == here
    assert written == {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.nb?")}


def test_another_source_release_or_processor_gets_another_folder(tmp_path, monkeypatch):
    for package in ("abm", "scenario"):
        source = Path(abm.__file__).parents[1] / package
        shutil.copytree(source, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(cache, "__file__", tmp_path / "abm/engines/jit/cache.py")
    monkeypatch.setattr(cache, "_version", cache._version.__wrapped__)
    folders = [cache_folder()]
    assert cache_folder() == folders[0]
    for module in ("scenario/events.py", "scenario/formulas/tree.py", "abm/contest/jumps.py"):
        with (tmp_path / module).open("a") as file:
            file.write("# edited")
        folders.append(cache_folder())
    monkeypatch.setattr(cache.metadata, "version", lambda name: "99.0")
    folders.append(cache_folder())
    monkeypatch.setattr(processor, "target", lambda: ("aarch64", "other", ""))
    assert len({*folders, cache_folder()}) == 6


def double(x):
    return 2 * x


def test_numbas_own_cache_folder_is_neither_used_nor_changed(tmp_path, monkeypatch):
    monkeypatch.setenv("HAWKDOVE_CACHE", str(tmp_path / "ours"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "theirs"))
    assert Path(compiled(double, (numba.int64,)).stats.cache_path).parent == cache_folder()
    assert str(tmp_path / "theirs") == numba.config.CACHE_DIR
    assert not (tmp_path / "theirs").exists()


def test_a_c_function_is_cached_too(tmp_path, monkeypatch):
    monkeypatch.setenv("HAWKDOVE_CACHE", str(tmp_path))
    first, second = (compiled(double, numba.int64(numba.int64), for_c=True) for _ in range(2))
    assert (first.cache_hits, second.cache_hits, second.ctypes(4)) == (0, 1, 8)


def test_compiling_works_without_a_writable_cache(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("HAWKDOVE_CACHE", str(tmp_path / "file" / "cache"))
    function = compiled(double, (numba.int64,))
    assert function(4) == 8
    assert function.stats.cache_path is None


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_replaced(tmp_path, monkeypatch, pattern):
    monkeypatch.setenv("HAWKDOVE_CACHE", str(tmp_path))
    compiled(double, (numba.int64,))
    (path,) = cache_folder().rglob(pattern)
    path.write_bytes(path.read_bytes()[:40])
    assert compiled(double, (numba.int64,))(4) == 8
    assert compiled(double, (numba.int64,)).stats.cache_hits
