"""A whole validation: plan the ladder, simulate or read it, judge it, and report."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any

from analysis.execution.arguments import engine_for_folder, resolve_engine
from analysis.execution.workers import Pool
from analysis.progress import progress
from analysis.storage.store import Out, Store, open_store
from analysis.validation.any_model.simulation import ModelStudy
from analysis.validation.design.counting import counting_step
from analysis.validation.design.ladder import Step, fitted_among, plan
from analysis.validation.design.prediction import Prediction
from analysis.validation.design.rungs import Data, External, Rung, Sample
from analysis.validation.evidence.collection import collect_evidence
from analysis.validation.evidence.direct import joint_ladder
from analysis.validation.imported import Imported
from analysis.validation.notes import Note
from analysis.validation.record import record
from analysis.validation.report import report
from analysis.validation.result import Validation
from analysis.validation.simulation import simulate_ladders
from scenario import HawkdoveError, InputError, Scenario


def validate_agents(
    agents: Scenario,
    theory: Scenario,
    pool: Pool,
    *,
    engine: str | None,
    model: type | None,
    scales: Sequence[int] | None,
    replicates: int | None,
    seed: int | None,
    out: Out,
) -> Validation:
    """Simulate `agents` and judge them. With no `engine`, Mesa runs beside the fastest one."""
    choice = resolve_engine(agents, engine, model)
    agents, theory, notes = _in_one_sequence(agents, theory)
    _check_comparable(agents, theory)
    prediction = Prediction(theory, agents.times)

    @cache
    def design(name: str) -> tuple[list[Step], list[Step], dict[str, Any]]:
        both = engine is None and name != "mesa"
        steps = plan(agents, prediction, name, with_mesa=both, scales=scales, replicates=replicates)
        # The key, and not `has_fast_part`, so that folders of release 1.1 keep their ladder.
        wanted = name != "mesa" and agents.speed_key in agents.to_dict()
        joint = joint_ladder(agents, prediction, name) if wanted else []
        method = {
            "engine": f"{name} and mesa" if both else name,
            "model": model and model.__qualname__,
            "ladder": [[step.scenario.scale, step.replicates] for step in steps + joint],
        }
        return steps, joint, _identity(agents, theory, method)

    chosen = choice.name
    if chosen == "individuals":
        with suppress(HawkdoveError):  # what is too large for Mesa was not begun there
            chosen = engine_for_folder(choice, out, "validate", lambda name: design(name)[2], seed)
    steps, joint, identity = design(chosen)
    automatic = scales is None and replicates is None
    counted = automatic if chosen == "mesa" else engine is None
    with open_store(out, "validate", identity, seed) as store:
        counting = counting_step(agents) if counted else None
        ladders = steps, joint, [counting] if counting else []
        data = simulate_ladders(agents, prediction, ladders, model, pool, store)
        return _judge(agents, data, store, notes)


def validate_any_model(
    agents: Scenario,
    theory: Scenario,
    pool: Pool,
    *,
    model: Any,
    arguments: Mapping[str, Any] | None,
    columns: Mapping[str, str] | None,
    time_step: float | None,
    scales: Sequence[int] | None,
    replicates: int | None,
    seed: int | None,
    out: Out,
) -> Validation:
    """Run a model that is not built on ours, and judge its counts."""
    _check_comparable(agents, theory)
    study = ModelStudy(model, agents, theory, arguments, columns, time_step)
    filled = study.trial.runner.arguments
    method = {
        "model": filled.name,
        "arguments": {
            name: re.sub(" at 0x[0-9a-f]+", "", str(x)) for name, x in filled.given.items()
        },
        "columns": columns and {str(theirs): str(ours) for theirs, ours in columns.items()},
        "time_step": study.trial.step,
        "scales": scales,
        "replicates": replicates,
    }
    with open_store(out, "validate", _identity(agents, theory, method), seed) as store:
        data, notes = study.simulate(scales, replicates, pool, store)
        return _judge(agents, data, store, notes)


def validate_counts(
    agents: Scenario,
    theory: Scenario,
    imported: Imported,
    *,
    time_step: float | None = None,
    seed: int | None,
    out: Out,
) -> Validation:
    """Judge trajectories that were simulated elsewhere."""
    times, counts, notes, step = imported
    _check_comparable(agents, theory)
    try:
        prediction = Prediction(theory, times)
    # Step numbers that were read as times can lie far beyond what the equations can be solved for.
    except HawkdoveError as error:
        if doubts := [note.text for note in notes if note.is_doubt]:
            raise InputError(f"trajectories: {error} {' '.join(doubts)}") from None
        raise
    fitted = fitted_among(list(counts), prediction)
    rungs = [Rung(agents.replace(scale=s), "yours", counts[s], s in fitted) for s in counts]
    digests = {str(s): hashlib.sha256(rung.data).hexdigest()[:16] for s, rung in counts.items()}
    identity = _identity(agents, theory, {"trajectories": digests, "time_step": time_step})
    with open_store(out, "validate", identity, seed) as store:
        data = Data(Sample(prediction, rungs), is_users=True, external=External(step))
        return _judge(agents, data, store, notes)


def _judge(agents: Scenario, data: Data, store: Store, notes: Sequence[Note] = ()) -> Validation:
    with progress("Weighing the evidence"):
        evidence = collect_evidence(data, store.seed)
    found = record(evidence, store.seed, notes)
    return Validation(found, partial(report, agents, evidence, found))._save(store)


def _identity(agents: Scenario, theory: Scenario, method: dict[str, Any]) -> dict[str, Any]:
    against = None if theory == agents else theory.to_dict()
    return {"scenario": agents.to_dict(), "against": against, **method}


def _in_one_sequence(agents: Scenario, theory: Scenario) -> tuple[Scenario, Scenario, list[Note]]:
    """Give the agents and the equations the same sequence of environments, as convergence needs."""
    fixed = agents.in_one_sequence()
    if not (agents.has_random_environments or theory.has_random_environments):
        return agents, theory, []
    given = fixed.to_dict()
    sequence = given.get("sequence") or [table["name"] for table in given.get("environment", ())]
    try:
        theory = theory.replace(sequence=sequence)
    except InputError:
        raise InputError(
            "against: its environments are not the agents'. Name them alike."
        ) from None
    note = (
        "The agents and the equations used the same random sequence of environments, which the "
        "report lists. To test another, set `sequence`."
    )
    return fixed, theory, [Note(note)]


def _check_comparable(agents: Scenario, theory: Scenario) -> None:
    if theory.has_random_environments:
        raise InputError(
            "environment: they are random, and runs can be judged only against the ones that they "
            'met. Let all runs meet the same, and list those, as in sequence = ["dry", "wet"].'
        )
    if (agents.kind, agents.population_states) != (theory.kind, theory.population_states):
        raise InputError(
            f"against: it is {_outline(theory)}, but the agents are {_outline(agents)}. "
            "Give a scenario of the same kind, populations and states."
        )
    if not (agents.initial_densities.any() and theory.initial_densities.any()):
        raise InputError("initial: every density is 0, so there is nothing to validate. Raise one.")


def _outline(scenario: Scenario) -> str:
    states = "; ".join(dict.fromkeys(map(", ".join, scenario.population_states)))
    return f"`{scenario.kind}` with {scenario.shape[0]} population(s) of {states}"
