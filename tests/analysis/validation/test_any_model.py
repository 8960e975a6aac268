"""Running a Mesa model that is not built on ours: its arguments, its counts and its faults."""

import itertools
import json
import random

import mesa
import numpy as np
import pandas as pd
import pytest

import hawkdove
from analysis.execution.workers import Pool
from analysis.storage.store import Store
from analysis.validation.any_model import plan
from analysis.validation.any_model.arguments import Arguments
from analysis.validation.any_model.simulation import ModelEnsemble, ModelStudy
from benchmarks.calibration import plain_models
from benchmarks.calibration.plain_models import InTurnSIS

SIS = hawkdove.read_scenario(plain_models.SIS, set={"duration": 1})
SMALL = {"scales": [50, 200], "replicates": 8, "seed": 1, "workers": 1}


class Counted(mesa.Model):
    """An epidemic on counts, which is quick at any scale."""

    def __init__(self, scale, infection=2.0, recovery=1.0, dt=0.05, rng=None):
        super().__init__(rng=rng)
        self.size, self.infection, self.recovery, self.dt = scale, infection, recovery, dt
        self.ill = round(scale / 10)
        self.datacollector = mesa.DataCollector(self.reporters())

    def reporters(self):
        return {"I": "ill", "S": lambda model: model.size - model.ill}

    def step(self):
        chance = self.infection * self.dt * self.ill / self.size
        caught = self.rng.binomial(self.size - self.ill, chance)
        self.ill += caught - self.rng.binomial(self.ill, self.recovery * self.dt)


def variant(**members):
    return type("Variant", (Counted,), members)


def tried(model, arguments=None, columns=None, time_step=None, scenario=SIS):
    return ModelStudy(model, scenario, scenario, arguments, columns, time_step).trial


def counts_of(model, **options):
    trial = tried(model, **options)
    return trial.runner.counts(SIS.replace(scale=500), 0.05, np.arange(5) / 4, [3, 4])


def one_run(scale, steps, dt=0.05, seed=None):
    model = Counted(scale, dt=dt, rng=seed)
    ill = [model.ill]
    for _ in range(steps):
        model.step()
        ill.append(model.ill)
    return pd.DataFrame({"S": scale - np.array(ill), "I": ill})


def timed_run(scale, steps, dt=0.05, seed=None):
    return one_run(scale, steps, dt, seed).assign(time=np.arange(steps + 1) * dt)


def collecting(before, after):
    def step(self):
        for when in (before, None, after):
            if when is None:
                Counted.step(self)
            elif when:
                self.datacollector.collect(self)

    return variant(step=step)


def stops_running(self):
    Counted.step(self)
    self.running = False


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (collecting(True, False), {}),
        (collecting(False, True), {}),
        (variant(step=stops_running), {}),
        (variant(__init__=lambda self, **more: Counted.__init__(self, **more)), {}),
        (
            lambda n, seed, h=0.05: Counted(n, dt=h, rng=seed),
            {"arguments": {"n": "S+I", "h": "dt"}},
        ),
        (one_run, {}),
        (timed_run, {}),
        (lambda scale, steps, seed, dt: timed_run(scale, steps, dt, seed)[1:], {"time_step": 0.05}),
        (
            variant(reporters=lambda _: {"sick": "ill", "S": lambda m: m.size - m.ill, "t": "dt"}),
            {"columns": {"sick": "I"}},
        ),
        (variant(reporters=lambda _: {"share of I": lambda m: m.ill / m.size, "N": "size"}), {}),
    ],
)
def test_the_counts_are_the_models_however_it_gives_them(model, options):
    expected = [one_run(500, 20, seed=seed).to_numpy()[::5] for seed in (3, 4)]
    np.testing.assert_array_equal(counts_of(model, **options), expected)


def test_arguments_are_our_names_formulas_or_constants():
    def model(n, ill, chance, recovery, order, width, torus, seed=None, rng=None, other=7):
        """Only its signature is read."""

    given = {"n": "scale / 2", "ill": "I", "chance": "infection * dt", "order": "random"}
    arguments = Arguments(model, SIS, given | {"width": "20", "torus": "true"})
    filled = arguments.fill(SIS.replace(scale=300), 0.1, 10, 5)
    assert filled == {
        **{"n": 150, "ill": 30, "chance": 0.2, "recovery": 1.0, "rng": 5},
        **{"order": "random", "width": 20, "torus": True},
    }
    assert (type(filled["n"]), arguments.takes_step) == (int, True)


def seeded(seed):
    return lambda scale, rng: Counted(scale, rng=seed)


@pytest.mark.parametrize(
    ("model", "arguments", "told"),
    [
        (
            variant(step=lambda self: 1 / 0),
            None,
            r"Variant\(scale=200, .*raised ZeroDivisionError.* line \d+ of test_any_model\.py",
        ),
        (lambda scale: open("no such file"), None, "raised FileNotFoundError"),  # noqa: PTH123, SIM115
        (seeded(42), None, "ignores its seed: runs with different seeds gave the same"),
        (seeded(None), None, "ignores its seed: two runs with the same one.*rng=None"),
        (lambda scale, rng: Counted(200, rng=rng), None, "ignores its scale: it starts with 200"),
        (lambda n=9, rng=1: Counted(n, rng=rng), None, "given the scale.*--argument n=scale"),
        (lambda scale, rng, dt: Counted(scale, rng=rng), None, "ignores its time step"),
        (lambda scale, rng: Counted(2 * scale, rng=rng), None, "starts with S = 720, I = 80"),
        (lambda scale, width: None, None, "needs `width`.*--argument width=VALUE"),
        (variant(reporters=lambda _: {}), None, "collects no counts.*no model reporters"),
        (lambda scale: mesa.Model(), None, "collects no counts, since it has no DataCollector"),
        (
            variant(reporters=lambda _: {"sick": "ill"}),
            None,
            "no column clearly holds S, I.*'sick'",
        ),
        (variant(step=lambda self: None), None, "never change"),
        (lambda scale: 3, None, "gives 3. It must be a Mesa model"),
        (Counted(9), {"scale": "scale"}, "is not a class or a function"),
        (Counted, {"scael": "scale"}, "takes no 'scael'. Did you mean 'scale'"),
        (Counted, {"recovery": "recovry"}, "Did you mean 'recovery'"),
    ],
)
def test_a_model_that_cannot_be_judged_is_told_why(model, arguments, told, tmp_path):
    with pytest.raises(hawkdove.InputError, match=told):
        hawkdove.validate(SIS, model=model, arguments=arguments, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_model_that_stands_still_or_outgrows_the_equations_is_stopped():
    def step(self):
        self.running = self.running and self.ill < 0.13 * self.size
        if self.running:
            Counted.step(self)

    with pytest.raises(hawkdove.InputError, match=r"stops at time 0\.\d+, and should go on"):
        tried(variant(step=step))
    logistic = hawkdove.read_scenario(plain_models.LOGISTIC)
    with pytest.raises(hawkdove.InputError, match="far more than the equations ever do"):
        tried(plain_models.InTurnLogistic, {"crowding": 0, "division": 30}, scenario=logistic)


def test_the_global_generators_are_seeded_and_put_back(capsys):
    def model(scale, dt=0.05):
        print("chatter")
        return Counted(scale, dt=dt, rng=random.getrandbits(30) + np.random.randint(99))  # noqa: NPY002

    state = random.getstate()
    first, second = counts_of(model), counts_of(model)
    np.testing.assert_array_equal(first, second)
    assert not np.array_equal(*first)
    assert (random.getstate(), capsys.readouterr().out) == (state, "")


def test_a_slow_model_gets_a_smaller_ladder_which_is_kept(monkeypatch):
    study, store = ModelStudy(Counted, SIS, SIS, None, None, None), Store(None, {"seed": 1})
    monkeypatch.setattr(plan.Cost, "seconds", lambda self, request: 1e-3 * request.scale)
    data, notes = study.simulate(None, None, Pool(1), store)
    ladder = store.record["plan"]["ladder"]
    assert sum(1e-3 * scale * replicates for scale, _, replicates in ladder) <= plan.SECONDS
    assert "speed limited the scales" in notes[-1].text
    monkeypatch.undo()
    again, _ = study.simulate(None, None, Pool(1), store)
    np.testing.assert_array_equal(again.own.rungs[-1].counts, data.own.rungs[-1].counts)


@pytest.mark.slow
def test_an_interrupted_validation_resumes_with_the_same_numbers(tmp_path, monkeypatch):
    whole = hawkdove.validate(SIS, model=InTurnSIS, **SMALL).to_dict()
    simulate, calls = ModelEnsemble._simulate, itertools.count()

    def interrupted(self, span):
        if next(calls) == 3:
            raise KeyboardInterrupt
        return simulate(self, span)

    monkeypatch.setattr(ModelEnsemble, "_simulate", interrupted)
    with pytest.raises(KeyboardInterrupt):
        hawkdove.validate(SIS, model=InTurnSIS, out=tmp_path, **SMALL)
    assert len(list(tmp_path.glob("hawkdove-pieces/*.parquet"))) == 3
    assert hawkdove.validate(SIS, model=InTurnSIS, out=tmp_path, **SMALL).to_dict() == whole


AGENTS = """
import mesa

class Person(mesa.Agent):
    def step(self):
        model = self.model
        if self.sick:
            self.sick = self.random.random() >= model.dt
        elif self.random.random() < 2 * model.dt:
            self.sick = self.random.choice(model.people).sick
"""
MODEL = """
import mesa
from people import Person

class Flu(mesa.Model):
    def __init__(self, n, dt=0.02, rng=None):
        super().__init__(rng=rng)
        self.dt, self.people = dt, list(Person.create_agents(self, n))
        for number, person in enumerate(self.people):
            person.sick = number < n // 10
        sick = lambda m: sum(person.sick for person in m.people)
        self.datacollector = mesa.DataCollector({"sick": sick, "S": lambda m: n - sick(m)})

    def step(self):
        self.agents.shuffle_do("step")
"""


@pytest.mark.slow
def test_the_command_runs_a_model_in_two_files_on_workers(cli_process, tmp_path):
    (tmp_path / "flu").mkdir()
    (tmp_path / "flu/people.py").write_text(AGENTS)
    (tmp_path / "flu/model.py").write_text(MODEL)
    (tmp_path / "sis.toml").write_text(hawkdove.show(SIS.replace(duration=3)), encoding="utf-8")
    done = cli_process(
        *("validate", "sis.toml", "--model", "flu/model.py:Flu", "--argument", "n=scale"),
        *("--column", "sick=I", "--time-step", 0.25, "--scales", "50,200,800", "--replicates", 24),
        *("--seed", 1, "--workers", 2, "--out", "out"),
    )
    assert done.returncode in (0, 3), done.stdout + done.stderr
    assert "It was not given infection and recovery" in done.stdout
    found = json.loads((tmp_path / "out/verdict.json").read_text("utf-8"))["time_step"]
    assert found["advised"] < found["step"] == 0.25
    assert found["interval"][0] > 0.01
    assert "<h2>The time step" in (tmp_path / "out/report.html").read_text("utf-8")
    assert hawkdove.load(tmp_path / "out").time_step == found
