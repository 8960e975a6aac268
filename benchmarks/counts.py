"""Engine `counts` beside rebop and GillesPy2, and on the other kinds. All on one core."""

from collections.abc import Iterator

import numpy as np

import abm
from abm.engines.jit import processor
from benchmarks.rivals import Rival, with_gillespy2, with_rebop
from benchmarks.rows import Row, at_least, reported
from benchmarks.timing import paces, replicate_cost, replicates
from scenario import Scenario, read_scenario

PATCHES = read_scenario("poggiale-patches-coexistence").replace(scale=10_000, epsilon=0.01)
AUGER = read_scenario("auger-coexistence").replace(scale=50_000)
REFUGE = read_scenario("poggiale-refuge").replace(scale=10_000, duration=10)


def measure() -> Iterator[Row]:
    cpu = processor.target()
    yield reported("`counts`, replicates side by side", cpu.lanes, "lanes", f"for {cpu.name}")
    name = "`counts` / rebop, 64 replicates"
    yield _against(name, PATCHES, 64, with_rebop(PATCHES), 25 if cpu.lanes == 16 else 17)
    yield _against("`counts` / rebop, 1 replicate", PATCHES, 1, with_rebop(PATCHES), 2.5)
    yield _against(f"{name} of `auger-coexistence`", AUGER, 64, with_rebop(AUGER), 15)
    yield _against(f"{name} of `poggiale-refuge`", REFUGE, 64, with_rebop(REFUGE), 10)
    name = "`counts` / GillesPy2 (C++), 64 replicates"
    try:
        solver = with_gillespy2(PATCHES)
    except Exception as error:  # it needs a C++ compiler, and fails in many ways without one
        yield reported(name, np.nan, "×", f"it did not build ({type(error).__name__})")
    else:
        yield _against(name, PATCHES, 64, solver, None)
    yield from (*_contests(), _seasons(), *_forced())


def _against(name: str, scenario: Scenario, batch: int, run: Rival, target: float | None) -> Row:
    """Time a rival's one replicate beside ours, after making sure that it has the same model."""
    sample = abm.simulate(scenario, "counts", 1, range(16))
    last, events = sample.counts[:, -1], float(sample.events.mean())
    if (np.abs(run() - last.mean(axis=0)) > 6 * last.std(axis=0)).any():
        raise RuntimeError("the rival's last counts are not ours")

    def rival() -> float:
        run()
        return events

    ours, theirs = paces(replicates(scenario, "counts", batch), rival)
    detail = f"{ours / 1e6:.0f} against {theirs / 1e6:.1f} M events/s"
    if target is None:
        return reported(name, ours / theirs, "×", detail)
    return at_least(name, ours / theirs, "×", target, detail)


def _contests() -> list[Row]:
    five = {"cost": (1 + 3 * np.eye(5)).tolist(), "initial": [[0.05] * 2] * 5, "scale": 2000}
    return [
        _pace("`contest`, 64 replicates", AUGER, 64),
        _pace("`contest`, 1 replicate", AUGER, 1),
        _pace('`contest`, opponents = "all", 64 replicates', AUGER.replace(opponents="all"), 64),
        _pace("`contest`, five populations, scalar method", AUGER.replace(five), 1),
    ]


def _forced() -> Iterator[Row]:
    """Each beside the same model without its forcing."""
    seasonal = read_scenario("seasonal-gain").replace(scale=10_000, duration=12)
    cull = {"every": 0.1, "event": "hawk ->", "chance": 0.01}
    pairs = {
        "a seasonal gain": (seasonal, seasonal.replace(G=2.0)),
        "seasonal migration": (
            REFUGE.replace(
                m1=f"{REFUGE.to_dict()['parameters']['m1']} * (1 + sin(2 * pi * t) / 2)"
            ),
            REFUGE,
        ),
        "80 pulses": (AUGER.replace(pulse=[cull]), AUGER),
    }
    for name, pair in pairs.items():
        for batch in (64, 1):
            forced, plain = paces(*(replicates(each, "counts", batch) for each in pair))
            detail = f"{forced / 1e6:.0f} against {plain / 1e6:.0f} M events/s"
            title = f"`counts` with {name} / without, {batch} replicate{'s' * (batch > 1)}"
            yield at_least(title, forced / plain, "×", 0.333, detail)


def _pace(name: str, scenario: Scenario, batch: int) -> Row:
    seconds, events = replicate_cost(scenario, "counts", batch)
    return reported(name, events / seconds / 1e6, "M events/s")


def _seasons() -> Row:
    chambon = read_scenario("chambon-holling")
    small, large = (
        replicate_cost(chambon.replace(scale=scale), "counts", 500)[0] for scale in (10**3, 10**12)
    )
    detail = f"{large * 1e3:.2f} against {small * 1e3:.2f} ms a replicate"
    return reported("`seasons`, cost at scale 1e12 / at 1e3", large / small, "×", detail)
