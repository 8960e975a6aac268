"""`individuals` is the default where agents differ, unless a folder was begun on `mesa`."""

import pytest

import abm
import hawkdove
from analysis.storage.store import Numbered
from scenario import InputError
from scenario.imitation import Rule
from tests.abm.engines.cases import AUGER, CHAMBON, squared

pytestmark = pytest.mark.usefixtures("unrendered")

MIXED = AUGER.replace(scale=100, duration=0.1, samples=2)
LATTICE = MIXED.replace(network="lattice")


def test_individuals_is_the_default_on_a_network_and_by_experience():
    assert abm.default_engine(LATTICE) == "individuals"
    assert abm.default_engine(LATTICE.replace(imitation=Rule("mine", squared))) == "individuals"
    assert abm.default_engine(CHAMBON.replace(vital_rates="experience")) == "individuals"
    assert abm.default_engine(MIXED) == abm.default_engine(CHAMBON) == "counts"


def test_a_rule_that_numba_cannot_compile_stays_on_mesa():
    table = {True: 1.0, False: 0.0}
    scenario = LATTICE.replace(imitation=Rule("looked up", lambda lead, *_: table[lead > 0]))
    assert hawkdove.run(scenario, replicates=1).engine == "mesa"
    with pytest.raises(InputError, match=r'looked up.*Use engine "mesa"'):
        hawkdove.run(scenario, engine="individuals")


def run(**options):
    return hawkdove.run(LATTICE, **options)


def sweep(**options):
    return hawkdove.sweep({"scenario": MIXED, "vary": {"network": ["none", "lattice"]}}, **options)


@pytest.mark.parametrize("command", [run, sweep])
def test_a_folder_begun_on_mesa_resumes_there(tmp_path, command):
    command(engine="mesa", replicates=1, seed=1, out=tmp_path)
    resumed = command(replicates=2, out=tmp_path)
    assert (resumed.engine, resumed.seed, resumed.replicates) == ("mesa", 1, 2)
    with pytest.raises(InputError, match="engine is 'mesa' there"):
        command(engine="individuals", replicates=2, out=tmp_path)


@pytest.mark.parametrize("command", [run, sweep])
def test_a_numbered_folder_begun_on_mesa_resumes_there(tmp_path, command):
    out = Numbered(tmp_path / "out")
    assert command(replicates=1, seed=1, out=out).engine == "individuals"
    command(engine="mesa", replicates=1, seed=2, out=out)
    found = [command(replicates=2, seed=seed, out=out) for seed in (None, 2, 3)]
    assert [(result.engine, result.folder.name) for result in found] == [
        ("individuals", "out"),
        ("mesa", "out-2"),
        ("individuals", "out-3"),
    ]


def test_a_well_mixed_run_goes_back_to_mesa_only_in_a_folder_that_was_named(tmp_path):
    hawkdove.run(MIXED, engine="mesa", replicates=1, out=tmp_path / "out")
    assert hawkdove.run(MIXED, replicates=2, out=tmp_path / "out").engine == "mesa"
    assert hawkdove.run(MIXED, replicates=2, out=Numbered(tmp_path / "out")).engine == "counts"


@pytest.mark.slow
def test_a_validation_begun_on_mesa_resumes_there(tmp_path):
    options = {"scales": [50, 100, 200], "replicates": 8, "seed": 1, "out": tmp_path}
    begun = hawkdove.validate(LATTICE, engine="mesa", **options)
    assert hawkdove.validate(LATTICE, **options).to_dict() == begun.to_dict()
