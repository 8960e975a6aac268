"""Choosing an engine, and refusing what it cannot do."""

import _thread
import subprocess
import sys
import threading

import numpy as np
import pytest

import abm
from abm.limits import BeyondLimits, EventBudget
from scenario import InputError, read_scenario
from tests.abm.engines.cases import AUGER, CHAMBON, PATCHES
from tests.abm.engines.counts.test_kernels import CROWD, ONE_OF_EACH

MALTHUS = read_scenario("poggiale-malthus")


def steady(scenario):
    return np.tile(scenario.initial_densities, (len(scenario.times), 1))


@pytest.mark.parametrize(
    ("scenario", "engine", "advice"),
    [
        (AUGER, "count", "Did you mean 'counts'"),
        (AUGER, None, "Choose from"),
        (AUGER.replace(network="lattice"), "counts", 'Use engine "individuals"'),
        (AUGER.replace(network="lattice"), "leap", 'Use engine "individuals"'),
        (CHAMBON.replace(vital_rates="experience"), "counts", 'Use engine "individuals"'),
        (PATCHES, "individuals", 'Use engine "counts"'),
        (CHAMBON, "leap", 'Use engine "counts"'),
        (CROWD, "leap", 'Use engine "counts"'),
        (AUGER.replace(imitation="better", opponents="all"), "leap", 'Use engine "counts"'),
    ],
)
def test_an_engine_that_cannot_run_a_scenario_names_one_that_can(scenario, engine, advice):
    with pytest.raises(InputError, match=advice):
        abm.simulate(scenario, engine, 1, range(1))
    abm.check_engine(scenario, abm.default_engine(scenario))


def test_only_mesa_takes_a_model():
    with pytest.raises(InputError, match='Use engine "mesa"'):
        abm.simulate(AUGER, "counts", 1, range(1), model=object)


@pytest.mark.parametrize(
    ("scenario", "engine", "advice"),
    [
        (PATCHES.replace(scale=10**10), "counts", 'lower `scale`, or use engine "leap"'),
        (PATCHES.replace(scale=10**7), "mesa", 'use engine "counts"'),
        (PATCHES.replace(epsilon=1e-9), "leap", "raise `epsilon`"),
        (
            AUGER.replace(network="lattice", scale=10**9),
            "individuals",
            r"starts with over.*Lower `scale`\.$",
        ),
        (CHAMBON.replace(rounds=10**5), "mesa", "lower `rounds`"),
    ],
)
def test_a_job_beyond_the_limits_is_refused_before_it_starts(scenario, engine, advice):
    with pytest.raises(InputError, match=advice):
        abm.check_size(scenario, engine, steady(scenario))


@pytest.mark.parametrize("overflow", [1e300, np.inf, np.nan])
def test_a_path_that_explodes_is_refused_with_its_time(overflow):
    path = steady(MALTHUS)
    abm.check_size(MALTHUS, "counts", path)
    path[20:] = overflow
    with pytest.raises(InputError, match=r"By time 2 .* Shorten `duration`"):
        abm.check_size(MALTHUS, "counts", path)


@pytest.mark.parametrize(
    ("scenario", "engine"),
    [
        (MALTHUS.replace(duration=1e4), "counts"),
        (MALTHUS.replace(duration=1e3), "leap"),
        (PATCHES.replace(scale=10**12, epsilon=1e-12), "counts"),
        (PATCHES.replace(scale=10**12, epsilon=1e-12), "leap"),
        (CHAMBON.replace(duration=1000), "counts"),
        (CHAMBON.replace(max_fecundity=1e12, vital_rates="experience"), "individuals"),
        (AUGER.replace(network="lattice", epsilon=1e-9), "individuals"),
        (CHAMBON.replace(max_fecundity=1e12, scale=10**12), "counts"),
    ],
)
def test_a_replicate_that_outgrows_its_engine_is_stopped(scenario, engine):
    with pytest.raises(BeyondLimits, match=r"(?i)shorten `duration`"):
        abm.simulate(scenario, engine, 1, range(1))


def test_a_falling_rate_of_events_is_not_stopped():
    watch = EventBudget(abm.ENGINES["counts"].limits, duration=1e9)
    for step in range(1, 10):
        watch.check(step * 10**8, 3.0**step)
    with pytest.raises(BeyondLimits):
        watch.check(10**9, 3.0**9 + 1)


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_the_expected_work_is_near_the_work_done(name):
    scenario, engine = ONE_OF_EACH[name]
    batch = abm.simulate(scenario, engine, 1, range(16))
    path = batch.counts.mean(axis=0) / scenario.scale
    assert 0.5 < abm.expected_events(scenario, engine, path) / batch.events.mean() < 2
    assert abm.expected_seconds(scenario, engine, path) > 0


@pytest.mark.parametrize(
    ("name", "longer"),
    [
        ("lockstep", {"scale": 10**8}),
        ("one by one", {"scale": 10**8}),
        ("years", {"rounds": 10**5, "duration": 10**5, "crowding": 3}),
        ("leap", {"duration": 10**6}),
        ("network", {"duration": 10**5}),
        ("experience", {"rounds": 10**5, "scale": 10**5}),
    ],
)
def test_compiled_code_obeys_an_interrupt(name, longer):
    """Each of these would otherwise run for minutes."""
    scenario, engine = ONE_OF_EACH[name]
    abm.simulate(scenario, engine, 1, range(1))
    scenario = scenario.replace(longer)
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        abm.simulate(scenario, engine, 1, range(64))


def test_importing_abm_loads_neither_mesa_nor_numba():
    code = "import abm, sys; sys.exit('mesa' in sys.modules or 'numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
