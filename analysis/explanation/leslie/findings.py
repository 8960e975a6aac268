"""What the theory predicts for a `leslie` scenario, as data fit for JSON."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import mean_field
from analysis.explanation.cautions import cautions
from analysis.explanation.shared_keys import outline, scatter
from mean_field.deadline import OutOfTime, deadline
from mean_field.yearly import diagnosis, low_density
from mean_field.yearly.long_run import attractors, outcomes
from mean_field.yearly.long_run.attractors import Attractor
from mean_field.yearly.long_run.equilibria import covariance_at
from mean_field.yearly.paths import years_of
from scenario import Leslie

Data = dict[str, Any]

_SECONDS, _SECONDS_A_PART = 8.0, 2.5
"""Limits on CPU time. What takes longer is listed as not determined."""

_KEYS_OF_A_LEVEL = (
    *("equilibrium", "long_run", "leslie_matrix", "growth_rate", "stable_ages"),
    *("reproductive_values", "net_reproductive_rate", "generation_time", "damping_ratio"),
    *("sensitivities", "elasticities", "reducible", "matrix_period", "growth_rate_from_start"),
)
_OUTCOMES = {
    **dict.fromkeys((attractors.EQUILIBRIUM, outcomes.FLUCTUATION), "persistence"),
    **dict.fromkeys((attractors.CYCLE, attractors.QUASI_PERIODIC), "oscillation"),
}


def findings(scenario: Leslie) -> Data:
    """The keys of `seasons` are the aggregated model's, and `complete` has those of the other.

    Every key is always there, with None where it does not apply.
    """
    data: Data = {
        **outline(scenario),
        "density_dependent": outcomes.is_density_dependent(scenario),
        **dict.fromkeys(("fast_equilibrium", "contraction", "fast_rate", "stationary_noise")),
        **dict.fromkeys(("stochastic_growth_rate", "equilibria_complete", "uphill_path")),
        **{key: [] for key in ("fast_equilibria", "equilibria", "other_starts", "diagnoses")},
        "environments": [
            {"name": name, "share": share, "complete": None, "aggregated": None}
            for name, share in zip(
                scenario.environments.names, scenario.environments.shares.tolist(), strict=False
            )
        ],
        "not_determined": [],
    }
    search = _Search(scenario, data)
    with deadline(_SECONDS):
        search.run()
    data["complete"] = search.levels["complete"]
    return data | search.levels["aggregated" if scenario.has_fast_part else "complete"]


class _Search:
    """Works out the parts of the findings in order of importance, each within a time limit."""

    def __init__(self, scenario: Leslie, data: Data) -> None:
        self.scenario, self.data = scenario, data
        self.levels: dict[str, Data] = {
            level: {"outcome": attractors.UNDETERMINED, **dict.fromkeys(_KEYS_OF_A_LEVEL)}
            for level in ("complete", "aggregated")[: 1 + scenario.has_fast_part]
        }
        self.reached: dict[str, Attractor] = {}
        self.matrices: dict[str, list[low_density.LowDensity]] = {}

    def run(self) -> None:
        of_each: Data = {"matrix": self._matrix, "long run": self._long_run}
        if self.scenario.environment:
            of_each["stochastic growth rate"] = self._stochastic_growth
        self._at_each_level(of_each)
        self._attempt("the cautions", self._cautions)
        if self.scenario.has_fast_part:
            self._attempt("the fast equilibrium", self._fast_part)
        if self.data["density_dependent"] and not self.scenario.has_random_environments:
            self._attempt("other equilibria and starts", self._other_equilibria)
        self._attempt("the noise", self._noise)
        self._at_each_level({"sensitivities": self._sensitivities})

    def _at_each_level(self, parts: dict[str, Callable[[str], None]]) -> None:
        for part, work in parts.items():
            for level in self.levels:
                whose = f"{level} model's " if self.scenario.has_fast_part else ""
                self._attempt(f"the {whose}{part}", partial(work, level))

    def _attempt(self, part: str, work: Callable[[], None]) -> None:
        try:
            with deadline(_SECONDS_A_PART):
                work()
        except mean_field.NoAggregation:
            self.levels["aggregated"]["outcome"] = "no aggregation"
        except OutOfTime:
            self.data["not_determined"].append(part)

    def _matrix(self, level: str) -> None:
        scenario = self.scenario
        if not (found := low_density.in_each_environment(scenario, level)):
            self.data["not_determined"].append(f"the {level} model's matrix at low density")
            return
        self.matrices[level] = found
        for row, own in zip(self.data["environments"], found, strict=False):
            row[level] = own.projection.growth_rate
            row["aggregated"] = row["aggregated" if scenario.has_fast_part else level]
        projection = low_density.mean_projection(found, scenario.environments.shares)
        start = scenario.initial_densities
        start = start if level == "complete" else years_of(scenario)[0].fast.weights @ start
        self.levels[level] |= projection.to_dict() | {
            "reducible": projection.is_reducible,
            "matrix_period": projection.period,
            "growth_rate_from_start": projection.growth_from(start > 0),
        }

    def _sensitivities(self, level: str) -> None:
        own = self.levels[level]
        if own["sensitivities"] and self.scenario.parameters:
            for name, value, slope in low_density.sensitivities(
                self.scenario, level, self.matrices[level]
            ):
                own["sensitivities"]["parameters"][name] = slope
                own["elasticities"]["parameters"][name] = (
                    slope and slope * value / own["growth_rate"]
                )

    def _long_run(self, level: str) -> None:
        self.reached[level] = found = outcomes.from_the_start(self.scenario, level)
        described = _described(self.scenario, found)
        self.levels[level] |= {
            "outcome": _OUTCOMES.get(found.kind, found.kind),
            "long_run": described,
        }
        if found.kind in (attractors.EQUILIBRIUM, attractors.EXTINCTION):
            self.levels[level]["equilibrium"] = described["low"] or [0.0] * len(self.scenario.spans)

    def _stochastic_growth(self, level: str) -> None:
        if not self.scenario.initial_densities.any():
            return
        rate, error = low_density.stochastic_growth(self.scenario, level)
        known = self.data["stochastic_growth_rate"] or {"aggregated": None, "error": 0.0}
        for key in [level] if self.scenario.has_fast_part else [level, "aggregated"]:
            known[key] = rate if math.isfinite(rate) else None
        self.data["stochastic_growth_rate"] = (
            {"complete": None} | known | {"error": max(error, known["error"])}
        )

    def _cautions(self) -> None:
        self.data["diagnoses"] = [vars(caution) for caution in cautions(self.scenario)]

    def _fast_part(self) -> None:
        """Add the fast equilibrium of each stage, in the last year in which it has members."""
        scenario, years = self.scenario, diagnosis.first_years(self.scenario)
        shares: list[list[float] | None] = []
        for span in scenario.spans:
            own = next((x.settled[span] for x in years[::-1] if x.settled[span].any()), None)
            shares.append(None if own is None else (own / own.sum()).tolist())
        rate = diagnosis.fast_rate(scenario)
        self.data |= {"fast_equilibrium": shares, "contraction": diagnosis.contraction(scenario)}
        self.data["fast_rate"] = None if rate == math.inf else rate
        stability = "stable" if rate else "non-hyperbolic"
        self.data["fast_equilibria"] = [{"shares": shares, "stability": stability, "reached": True}]

    def _other_equilibria(self) -> None:
        scenario, own = self.scenario, self.reached.get("complete")
        if own is None or not scenario.initial_densities.any():
            return
        if not scenario.environment:
            self.data["equilibria_complete"] = "unknown"
            for point, stability, multiplier in outcomes.search_equilibria(
                scenario, "complete", own
            ):
                is_own = (
                    own.points is not None
                    and own.period == 1
                    and np.allclose(own.points, point, 1e-6, 1e-9 * point.sum())
                )
                self.data["equilibria"].append(
                    {
                        "totals": (scenario.membership @ point).tolist(),
                        "stability": stability,
                        "multiplier": multiplier,
                        "reached": bool(is_own),
                    }
                )
            self.data["equilibria"].sort(key=lambda row: sum(row["totals"]))
        if own.kind != attractors.UNDETERMINED and (own.multiplier or 0) < 1 - 1e-9:
            for factor, other in outcomes.other_attractors(scenario, own):
                self.data["other_starts"].append({"factor": factor, **_described(scenario, other)})

    def _noise(self) -> None:
        own = self.reached.get("complete")
        is_smooth = own and own.multiplier is not None and not self.scenario.environment
        if own and is_smooth and own.period == 1 and own.points is not None:
            covariance = covariance_at(self.scenario, own.points[0])
            if covariance is not None:
                self.data["stationary_noise"] = scatter(self.scenario, covariance)


def _described(scenario: Leslie, found: Attractor) -> Data:
    """`low` and `high` bound each stage, and `total` all: in random environments, 95% of years."""
    described: Data = {
        "kind": found.kind,
        "period": found.period,
        "multiplier": found.multiplier,
        "lyapunov_exponent": found.exponent,
        "lyapunov_error": found.exponent_error,
        **dict.fromkeys(("low", "high", "total")),
    }
    if found.points is not None:
        totals = np.column_stack([found.points @ scenario.membership.T, found.points.sum(axis=1)])
        tail = 0.025 * (found.kind == outcomes.FLUCTUATION)
        low, high = np.quantile(totals, [tail, 1 - tail], axis=0).tolist()
        described |= {"low": low[:-1], "high": high[:-1], "total": [low[-1], high[-1]]}
    return described
