"""A whole piece of advice: predict, confirm by simulation, map the surroundings, and report."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from itertools import count
from typing import Any

import abm
import mean_field
from analysis.advice import trust
from analysis.advice.figure import trust_figure
from analysis.advice.forecast import Forecast, Outcome
from analysis.advice.result import Advice
from analysis.advice.search import NoSetting, Recommendation, advised_scale, confirm, predict
from analysis.execution.replicates import Ensemble, simulate_ensembles
from analysis.execution.workers import Pool
from analysis.explanation.cautions import cautions, on_a_kink
from analysis.reports import page
from analysis.storage.store import Out, open_store
from analysis.time_scales import at_setting, time_scale
from scenario import Counts, InputError, Scenario
from scenario.writer import to_toml

_ONE_DRAW = "This holds for one random sequence of environments, which the report lists."


def advise(
    scenario: Scenario,
    pool: Pool,
    *,
    tolerance: float,
    risk: float,
    seed: int | None,
    out: Out,
) -> Advice:
    """Find and confirm a setting. The trust map is slow, so it is made only for a stored report."""
    if not (scenario.initial_densities.any() or mean_field.complete(scenario).any()):
        raise InputError(
            "initial: every density is 0, so there is nothing to advise on. Raise one."
        )
    scenario, has_draw = scenario.in_one_sequence(), scenario.has_random_environments
    engine, streams = abm.default_engine(scenario), count()
    identity = {"scenario": scenario.to_dict(), "tolerance": tolerance, "risk": risk}
    with open_store(out, "advise", identity, seed) as store:

        def simulate(trials: Sequence[Scenario], replicates: int) -> list[Counts]:
            wanted = [Ensemble(t, engine, store.seed, replicates, (next(streams),)) for t in trials]
            return simulate_ensembles(wanted, pool, store=store, label="Simulating")

        record: dict[str, Any] = {"tolerance": tolerance, "risk": risk, "seed": store.seed}
        grid = None
        try:
            found = confirm(*predict(scenario, tolerance, risk), tolerance, risk, engine, simulate)
        except NoSetting as reason:
            record |= {"summary": f"No setting will do. {reason}", "details": []}
            record |= dict.fromkeys(("settings", "predicted", "measured", "as_given"))
        else:
            record |= _record(scenario, found, tolerance, risk)
            if has_draw:
                record["details"].append(_ONE_DRAW)
            if out is not None:
                grid = trust.trust_map(
                    found.forecast, found.scale, tolerance, risk, engine, simulate
                )
        return Advice(record, partial(_report, scenario, record, grid))._save(store)


def _record(
    scenario: Scenario, found: Recommendation, tolerance: float, risk: float
) -> dict[str, Any]:
    timescale, given = time_scale(found.forecast.scenario), time_scale(scenario)
    as_given = Forecast(scenario, found.forecast.reference).at(scenario.scale)
    bound = "at most" if timescale.faster(timescale.value, 2) < timescale.value else "at least"
    details = [f"Predicted there: {_words(found.predicted, scenario)}."]
    if found.forecast.is_rough(found.scale):
        details.append(
            f"{on_a_kink(found.scale)} So trust the replicates, and not the predictions."
        )
    if measured := found.measured:
        low, high = measured.error_interval
        details.append(
            f"Confirmed by {measured.replicates} replicates: {_words(measured, scenario)}. "
            f"The error's 95% interval is {low:.2%} to {high:.2%}."
        )
    else:
        details.append("Not confirmed: simulating so many agents would take too long.")
    if found.scale != found.predicted_scale:
        details.append(f"Theory alone gave scale {found.predicted_scale:,}, which fell short.")
    setting = f", {given.symbol} = {given.value:g}" if scenario.has_fast_part else ""
    details.append(
        f"As given (scale {scenario.scale:,}{setting}), "
        f"the prediction is: {_words(as_given, scenario)}."
    )
    faster = at_setting(scenario, timescale.faster(timescale.value, 4))
    fewer = advised_scale(Forecast(faster, found.forecast.reference), tolerance, risk)
    if fewer and fewer < found.predicted_scale:
        details.append(
            f"Scale and speed trade off: at {timescale.symbol} = {time_scale(faster).value:g}, "
            f"a scale of {fewer:,} is predicted to suffice."
        )
    if scenario.losable.any():
        details.append("A far faster game raises the risk that drift removes a tactic.")
    details += [diagnosis.message for diagnosis in cautions(found.forecast.scenario)]
    model, speed = "aggregated model", f" and {timescale.symbol} of {bound} {timescale.value:g}"
    if not scenario.has_fast_part:
        model, speed = "equations", ""
    return {
        "summary": f"To keep the totals within {100 * tolerance:g}% of the {model}, take "
        f"a scale of at least {found.scale:,}{speed}.",
        "details": details,
        "settings": {"scale": found.scale, timescale.key: timescale.value},
        "predicted": asdict(found.predicted),
        "measured": measured and asdict(measured),
        "as_given": asdict(as_given),
    }


def _words(outcome: Outcome, scenario: Scenario) -> str:
    tactic = f"a tactic {outcome.tactic_loss:.1%}, of losing " if scenario.losable.any() else ""
    return (
        f"error {outcome.error:.2%}, risk of losing {tactic}a population "
        f"{outcome.population_loss:.1%}"
    )


def _report(scenario: Scenario, record: dict[str, Any], grid: trust.TrustMap | None) -> str:
    figure = grid and trust_figure(grid, record, time_scale(scenario))
    return page(
        "advice.html",
        record=record,
        figure=figure,
        replicates=trust.REPLICATES,
        scenario=to_toml(scenario),
    )
