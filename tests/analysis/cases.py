"""Small scenarios, and ways to look at a folder."""

import time

import hawkdove

SMALL = hawkdove.read_scenario("auger-coexistence", set={"scale": 100, "duration": 2, "samples": 5})

# Each of 3 individuals dies at rate 1, so all are dead by time t with chance (1 − exp(−t))³.
DYING = {
    "kind": "switching",
    "states": ["alive"],
    "birth": [[0.0]],
    "death": [[1.0]],
    "initial": [[1.0]],
    "scale": 3,
    "epsilon": 1.0,
    "duration": 2.0,
    "samples": 21,
}


def contents(folder):
    """Every path under a folder, with its bytes and the time of its last change."""
    return {
        path: (path.is_file() and path.read_bytes(), path.stat().st_mtime_ns)
        for path in (folder, *folder.rglob("*"))
    }


def chunks(folder):
    return sorted(folder.glob("*.parquet/*.parquet"))


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
