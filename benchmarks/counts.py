"""Engine `counts` beside rebop and GillesPy2, and on the other kinds. All on one core."""

import numpy as np

import abm
from benchmarks.rivals import Rival, with_gillespy2, with_rebop
from benchmarks.rows import Row, at_least, reported
from benchmarks.timing import cpu_seconds, replicate_cost
from scenario import Scenario, read_scenario

PATCHES = read_scenario("poggiale-patches-coexistence").replace(scale=10_000, epsilon=0.01)


def measure() -> list[Row]:
    batch, events = replicate_cost(PATCHES, "counts", 64)
    alone, _ = replicate_cost(PATCHES, "counts", 1)
    rebop = _rival_seconds(with_rebop(PATCHES))

    def speeds(ours: float, theirs: float) -> str:
        return f"{events / ours / 1e6:.0f} against {events / theirs / 1e6:.1f} M events/s"

    rows = [
        at_least("`counts` / rebop, 64 replicates", rebop / batch, "×", 10, speeds(batch, rebop)),
        at_least("`counts` / rebop, 1 replicate", rebop / alone, "×", 2.5, speeds(alone, rebop)),
    ]
    name = "`counts` / GillesPy2 (C++), 64 replicates"
    try:
        solver = with_gillespy2(PATCHES)
    except Exception as error:  # it needs a C++ compiler, and fails in many ways without one
        rows.append(reported(name, np.nan, "×", f"it did not build ({type(error).__name__})"))
    else:
        theirs = _rival_seconds(solver)
        rows.append(reported(name, theirs / batch, "×", speeds(batch, theirs)))
    return [*rows, *_contests(), _seasons()]


def _rival_seconds(run: Rival) -> float:
    """Time one replicate, after making sure that the rival was given the same model."""
    ours = abm.simulate(PATCHES, "counts", 1, range(16)).counts[:, -1]
    if (np.abs(run() - ours.mean(axis=0)) > 6 * ours.std(axis=0)).any():
        raise RuntimeError("the rival's last counts are not ours")
    return cpu_seconds(run)


def _contests() -> list[Row]:
    auger = read_scenario("auger-coexistence").replace(scale=50_000)
    five = {"cost": (1 + 3 * np.eye(5)).tolist(), "initial": [[0.05] * 2] * 5, "scale": 2000}
    return [
        _pace("`contest`, 64 replicates", auger, 64),
        _pace("`contest`, 1 replicate", auger, 1),
        _pace('`contest`, opponents = "all", 64 replicates', auger.replace(opponents="all"), 64),
        _pace("`contest`, five populations, scalar method", auger.replace(five), 1),
    ]


def _pace(name: str, scenario: Scenario, replicates: int) -> Row:
    seconds, events = replicate_cost(scenario, "counts", replicates)
    return reported(name, events / seconds / 1e6, "M events/s")


def _seasons() -> Row:
    chambon = read_scenario("chambon-holling")
    small, large = (
        replicate_cost(chambon.replace(scale=scale), "counts", 500)[0] for scale in (10**3, 10**12)
    )
    detail = f"{large * 1e3:.2f} against {small * 1e3:.2f} ms a replicate"
    return reported("`seasons`, cost at scale 1e12 / at 1e3", large / small, "×", detail)
