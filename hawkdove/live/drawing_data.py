"""What the page needs to draw a run, as plain data. `web/static/pictures.js` draws it."""

from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from hawkdove.live.simulation import curves
from hawkdove.live.simulation.forecast import Forecast
from hawkdove.live.simulation.narration import Narration
from hawkdove.live.simulation.positions import position_of
from hawkdove.live.simulation.run import Run
from scenario import Array, Scenario
from scenario.notation import population_title

_RESOLUTION = 1000
"""An agent's x and y are whole thousandths of its population's box."""


class Paths(NamedTuple):
    """Densities by (run, time, variable). A kept run has a `letter`."""

    times: Array
    densities: Array
    letter: str = ""


def layout(scenario: Scenario) -> dict[str, Any]:
    """The variables, and the curves of each view. No slider changes these."""
    network = "" if scenario.well_mixed else getattr(scenario, "network", "")
    return {
        "variables": scenario.variables,
        "spans": [(span.start, span.stop) for span in scenario.spans],
        "populations": [population_title(name) for name in scenario.population_names],
        "hasTactics": hasattr(scenario, "tactics"),
        "network": network if isinstance(network, str) else "edges",
        "views": {name: _curves(view(scenario)) for name, view in curves.VIEWS.items()},
        "planes": {name: _curves(curves.plane(scenario, name)) for name in curves.VIEWS},
    }


def backdrop(run: Run) -> dict[str, Any]:
    """What stays the same until the theory starts again."""
    positions, prediction = run.model.positions, run.prediction
    return {
        "layout": layout(run.scenario),
        "extent": {
            "scale": run.scenario.scale,
            "step": run.record_interval,
            "end": run.end,
            "duration": run.duration,
            "peak": positions.peak,
            "every": positions.every,
            "timeName": run.time_name,
        },
        "forecasts": [_forecast(forecast) for forecast in run.forecasts],
        "aggregated": prediction.aggregated is not None,
        "banded": prediction.covariance is not None,
    }


def overlays(ensemble: Paths | None, kept: tuple[Paths, ...]) -> dict[str, Any]:
    return {
        "ensemble": ensemble
        and {"times": _listed(ensemble.times), "runs": _listed(ensemble.densities)},
        "keptPaths": [
            {"letter": one.letter, "times": _listed(one.times), "rows": _listed(one.densities[0])}
            for one in kept
        ],
    }


def field(run: Run) -> dict[str, Any]:
    """Everyone as they are now, and those in the last few events since the previous call."""
    model = run.model
    everyone = list(model.positions.slots)
    variables = np.array([agent.variable for agent in everyone], dtype=int)
    points: Any = (
        [x.point for x in everyone] if run.scenario.well_mixed else map(position_of, everyone)
    )
    flat = np.fromiter(chain.from_iterable(points), np.float64, 2 * len(everyone))
    places = np.rint(flat.reshape(-1, 2).clip(0, 1) * _RESOLUTION).astype(int)
    latest = model.event_log.take_latest()
    fights = [pair for pair in latest.pop("fight")[-2:] if pair[1].point]
    return {
        "counts": list(model.census),
        "points": [places[variables == own].ravel().tolist() for own in range(len(model.census))],
        "marks": {"fight": [[_agent(one) for one in pair] for pair in fights]}
        | {kind: [[_agent(one)] for one, _ in events] for kind, events in latest.items()},
    }


def encounter(narration: Narration | None) -> dict[str, Any] | None:
    """The participants of slow motion as they were, and who met whom, by their places in it."""
    if narration is None:
        return None
    agents = [seen.agent for seen in narration.participants]
    return {
        "participants": [
            _agent(agent) | {"variable": was, "becomes": agent.variable, "dead": not agent.alive}
            for agent, _, was in narration.participants
        ],
        "meetings": [[agents.index(one) for one in pair] for pair in narration.meetings],
    }


def _agent(agent: Any) -> dict[str, Any]:
    x, y = (
        round(_RESOLUTION * min(max(float(part), 0), 1)) for part in position_of(agent) or (0, 0)
    )
    return {"id": agent.unique_id, "variable": agent.variable, "x": x, "y": y}


def _forecast(forecast: Forecast) -> dict[str, Any]:
    prediction, length = forecast.prediction, len(forecast.times)
    aggregated, covariance = prediction.aggregated, prediction.covariance
    return {
        "start": float(forecast.start),
        "stop": float(forecast.stop),
        "times": forecast.times.tolist(),
        "complete": _listed(prediction.complete[:length]),
        "aggregated": None if aggregated is None else _listed(aggregated[:length]),
        "covariance": None
        if covariance is None
        else _listed(covariance[:length].reshape(length, -1)),
        "threshold": prediction.threshold,
        "nearThreshold": prediction.near_threshold,
    }


def _listed(values: Array) -> list[Any]:
    """With about seven digits, and nothing that JSON lacks."""
    values = np.nan_to_num(values, posinf=1e30, neginf=-1e30)
    digits = 7 - np.floor(np.log10(abs(values).clip(1e-15, 1e7)))
    return (np.rint(values * 10**digits) / 10**digits).tolist()


def _curves(shown: curves.Curves | None) -> dict[str, Any] | None:
    if shown is None:
        return None
    wholes = None if shown.wholes is None else shown.wholes.tolist()
    return vars(shown) | {"parts": shown.parts.tolist(), "wholes": wholes}
