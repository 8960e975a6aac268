"""The evidence and its verdict as plain data: the content of verdict.json."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from analysis.statistics import losses
from analysis.statistics.slopes import Distance, Slope
from analysis.validation import causes, verdict
from analysis.validation.checks import DIVERGES, checks
from analysis.validation.design.rungs import Rung
from analysis.validation.evidence.aggregation import Aggregation
from analysis.validation.evidence.collection import Evidence
from analysis.validation.notes import Note


def record(evidence: Evidence, seed: int, reading: Sequence[Note] = ()) -> dict[str, Any]:
    """`reading` has the notes on how a user's trajectories were read."""
    found = checks(evidence, [note.text for note in reading if note.is_doubt])
    status, reason = verdict.conclude(evidence, found)
    rungs = [
        _rung(evidence, rung, distance)
        for rung, distance in zip(evidence.rungs, evidence.distances, strict=True)
    ]
    fitted = [rung for rung in rungs if rung["fitted"]]
    return {
        "verdict": status,
        "reason": reason,
        "seed": seed,
        "resolution": evidence.resolution and evidence.resolution.overall,
        "resolutions": _resolutions(evidence),
        "cause": _optional(causes.cause(evidence)) if status == DIVERGES else None,
        "rates": _rates(evidence),
        "checks": [asdict(check) for check in found],
        "notes": [
            *(note.text for note in reading if note.text not in reason),
            *verdict.notes(evidence, found, reason),
        ],
        "diagnoses": [{"code": d.code, "message": d.message} for d in evidence.diagnoses],
        "relative_errors": evidence.prediction.growing,
        "sampling": {
            "ladder": [rung["scale"] for rung in fitted],
            "errors": [rung["error"] for rung in fitted],
            **_slope(evidence.slope, -0.5),
            "bias": _optional(evidence.bias),
            "variance": _optional(evidence.variance),
            "engines_p_value": evidence.agreement,
            "rungs": rungs,
        },
        "time_step": _optional(evidence.step_error),
        "aggregation": _aggregation(evidence.aggregation),
        "direct": [
            {"scale": point.scale, "setting": point.setting, **_distance(point.distance)}
            for point in evidence.direct
        ],
        "growth_rate": _optional(evidence.growth),
        "bias_from_papers_model": _optional(evidence.papers_bias),
    }


def _rates(evidence: Evidence) -> list[dict[str, Any]]:
    keys = ("name", "observed", "expected", "ratio", "interval")
    rows = evidence.counted.rows if evidence.counted else []
    return [{key: getattr(rate, key) for key in keys} for rate in rows]


def _resolutions(evidence: Evidence) -> dict[str, float | None]:
    """The resolution of each rate; None if it went untested."""
    found = evidence.resolution
    return {name: found.tested.get(name) for name in found.by_rate} if found else {}


def _rung(evidence: Evidence, rung: Rung, distance: Distance) -> dict[str, Any]:
    tactics, populations = losses.lost(rung.scenario, rung.counts)
    by_drift = losses.lost_by_drift(rung.scenario, rung.counts, evidence.prediction.mean)
    return {
        "scale": rung.scale,
        "engine": rung.engine,
        "replicates": rung.replicates,
        "fitted": rung.fitted,
        **_distance(distance),
        "predicted_error": evidence.prediction.error(rung.scale),
        "lost_a_tactic": int(tactics.any(axis=1).sum()),
        "lost_a_population": int(populations.any(axis=1).sum()),
        "lost_by_drift": int((by_drift[0] | by_drift[1]).sum()),
    }


def _aggregation(found: Aggregation | None) -> dict[str, Any]:
    if found is None:
        return {"parameter": None, "ladder": [], "errors": [], "fitted": [], **_slope(None, None)}
    return {
        "parameter": found.timescale.key,
        "ladder": found.ladder,
        "errors": found.errors,
        "fitted": found.fitted,
        **_slope(found.slope, found.expected_slope),
    }


def _slope(slope: Slope | None, expected: float | None) -> dict[str, Any]:
    value, interval = (slope.value, list(slope.interval)) if slope else (None, None)
    return {"slope": value, "interval": interval, "expected_slope": expected}


def _distance(distance: Distance) -> dict[str, Any]:
    return {"error": distance.error, "interval": list(distance.interval)}


def _optional(finding: Any) -> dict[str, Any] | None:
    return None if finding is None else asdict(finding)
