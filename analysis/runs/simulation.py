"""Running one scenario's replicates into a store, from wherever it had got to."""

from functools import partial

import mean_field
from analysis.execution.arguments import EngineChoice, check_rows, engine_for_folder
from analysis.execution.chunks import run_chunks
from analysis.execution.equations import solved
from analysis.execution.replicates import Ensemble, checked_seconds
from analysis.execution.workers import Pool
from analysis.progress import notice
from analysis.runs.result import RISK_FILES, Run
from analysis.runs.rows import MEAN_FIELD, MeanFields, trajectory_rows
from analysis.storage.provenance import own_code
from analysis.storage.result import extending, identity
from analysis.storage.store import Out, open_store
from scenario import Array, HawkdoveError, Scenario


def run_replicates(
    scenario: Scenario,
    pool: Pool,
    *,
    choice: EngineChoice,
    model: type | None,
    replicates: int,
    seed: int | None,
    out: Out,
    threshold: float | None = None,
) -> Run:
    rows_each = len(scenario.times) * len(scenario.variables)
    check_rows(replicates * rows_each, out is not None, "the number of output times")
    scenario.warn_of_rounding()
    identity_on = partial(identity, scenario, code=own_code(scenario, model))
    engine = engine_for_folder(choice, out, "run", identity_on, seed)
    more_outputs = () if threshold is None else RISK_FILES
    with open_store(out, "run", identity_on(engine), seed, more_outputs) as store:
        complete = solved(mean_field.complete, scenario)
        seconds = checked_seconds(scenario, engine, complete)
        fields = MeanFields(complete, _aggregated(scenario))
        store.write(MEAN_FIELD, fields.to_bytes(scenario), provisional=True)
        with extending(store, Run, replicates) as (dataset, total):
            ensemble = Ensemble(scenario, engine, store.seed, total, model=model)
            work = ensemble.work(dataset.missing("", total), seconds)
            for _, span, batch in run_chunks([work], pool, "Replicates"):
                dataset.put(
                    "", span, trajectory_rows(scenario, span, batch.counts, batch.environments)
                )
            pool.close()
            if threshold is not None:
                store.note(threshold=threshold)
            whole = Run(store, dataset, total, fields)
            whole._save(store)
    return whole if total == replicates else Run(store, dataset, replicates, fields)


def _aggregated(scenario: Scenario) -> Array | None:
    try:
        return solved(mean_field.aggregated, scenario)
    except HawkdoveError as error:
        notice(f"The run goes on without an aggregated model: {error}")
        return None
