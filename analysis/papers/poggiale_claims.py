"""Poggiale's formulas and examples. In its notation, k_ij leads into state i out of state j."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import mean_field
from analysis import explanation
from analysis.papers.claims import Claim, formula, outcome, rounded
from scenario import Array, Switching, read_scenario

_STILL_EXCLUDED = (
    "The paper's own formula gives our value. It is still above 1, so the conclusion stands, but "
    "by a far narrower margin."
)


def model(name: str, **changes: Any) -> Switching:
    scenario = read_scenario(f"poggiale-{name}", set=changes)
    assert isinstance(scenario, Switching)
    return scenario


def at_total(scenario: Switching, total: float) -> Switching:
    densities = scenario.initial_densities
    return scenario.replace(initial=[densities * total / densities.sum()])


def resting_shares(scenario: Switching) -> Array:
    return next(point.shares[0] for point in mean_field.fast_equilibria(scenario) if point.reached)


def growth_per_head(scenario: Switching) -> float:
    """The aggregated model's growth per head at the initial total."""
    return float(resting_shares(scenario) @ (scenario.birth_rates - scenario.death_rates))


def claims() -> Iterator[Claim]:
    yield from _growth()
    yield from _allee()
    yield from _competition()
    yield from _patches("patches-coexistence", "first", ("0.252", "0.121"), ("2", "1 and 2"))
    yield from _patches("patches-exclusion", "second", ("0.088", "1.575"), ("1 and 2", "1"))


def _findings(scenario: Switching) -> dict[str, Any]:
    return explanation.explain(scenario).data


def _growth() -> Iterator[Claim]:
    malthus = model("malthus")
    k12, k21 = malthus.switch_rates[1, 0], malthus.switch_rates[0, 1]
    r1, d2 = malthus.birth_rates[0], malthus.death_rates[1]
    yield formula(
        "Malthus law",
        "Constant rates of switching give exponential growth.",
        "r = (r1·k12 − d2·k21)/(k12 + k21)",
        (r1 * k12 - d2 * k21) / (k12 + k21),
        growth_per_head(malthus),
    ).as_conclusion()

    alpha, beta, r1, d2, n, capacity, rate = _symbols(model("logistic"))
    place, at_n = "Total density", f"; at n = {n:g}."
    yield formula(
        place,
        f"Fighting that rises with density gives logistic growth; its rate at n = {n:g}.",
        "r(n) = r1·α/(α + βn)",
        r1 * alpha / (alpha + beta * n),
        rate,
    ).as_conclusion()
    yield formula(
        place, f"Its carrying capacity{at_n}", "K = r1·α/(βn)", r1 * alpha / (beta * n), capacity
    ).if_failing("slip", "n stands for d2: a capacity cannot depend on the density.")

    local = model("local")
    alpha, beta, r1, d2, n, capacity, rate = _symbols(local)
    place, radicand = "Local density", alpha**2 + 4 * alpha * beta * n
    yield formula(
        place,
        f"The share that the good patch holds{at_n}",
        "(√(α² + 4αβn) − α)/(2βn)",
        (radicand**0.5 - alpha) / (2 * beta * n),
        resting_shares(local)[0],
    )
    yield formula(
        place,
        f"The growth rate{at_n}",
        "r(n) = 2·r1·α(r1 + d2)/(2·d2·βn + (r1 + d2)(α + α² + 4αβn))",
        2 * r1 * alpha * (r1 + d2) / (2 * d2 * beta * n + (r1 + d2) * (alpha + radicand)),
        rate,
    ).if_failing("unreadable", "Only the radical over α² + 4αβn is missing, and the share has it.")
    yield formula(
        place,
        "Leaving a crowded patch gives logistic growth too; its capacity.",
        "K = r1·α(r1 + d2)/(β·d2²)",
        r1 * alpha * (r1 + d2) / (beta * d2**2),
        capacity,
    ).as_conclusion()


def _symbols(scenario: Switching) -> tuple[float, ...]:
    """α, β, r1, d2 and n, and then K and r(n) as computed."""
    n, capacity = scenario.initial_densities.sum(), _findings(scenario)["carrying_capacity"][0]
    return (
        *(scenario.switch_rates[1, 0], scenario.switch_coefficients[0, 1, 0]),
        *(scenario.birth_rates[0], scenario.death_rates[1], n),
        *(capacity, growth_per_head(scenario) / (1 - n / capacity)),
    )


def _allee() -> Iterator[Claim]:
    scenario = model("allee")
    alpha, gamma = scenario.switch_rates[[1, 2], [0, 1]]
    beta, delta = scenario.switch_coefficients[[0, 1], [1, 2], 0]
    (d1, _, d3), r2 = scenario.death_rates, scenario.birth_rates[1]
    root = ((beta * gamma * r2) ** 2 - 4 * alpha * beta * gamma * delta * d1 * d3) ** 0.5
    findings = _findings(scenario)
    threshold, capacity = (beta * gamma * r2 + np.array([-root, root])) / (2 * beta * delta * d3)
    yield formula(
        "Allee effect",
        "Searching for mates gives a threshold A, and a capacity (printed as B).",
        "(βγ·r2 ∓ √((βγ·r2)² − 4αβγδ·d1·d3))/(2βδ·d3)",
        [threshold, capacity],
        np.array([findings["allee_threshold"][0], findings["carrying_capacity"][0]], dtype=float),
    ).as_conclusion()
    below, above = (_findings(at_total(scenario, x * threshold))["outcome"] for x in (0.9, 1.1))
    yield outcome("Allee effect", "The fate of a population just below A.", "extinction", below)
    yield outcome("Allee effect", "The fate of a population just above A.", "persistence", above)


def _competition() -> Iterator[Claim]:
    # With both capacities at 1, as in the preset, a rescaling and its inverse are the same.
    scenario = model("competition", birth=[[2, 0], [1.5, 0]])
    (alpha, beta), (gamma, delta) = scenario.switch_coefficients[[0, 2], [1, 3]][:, ::2]
    returns = scenario.switch_rates[[1, 3], [0, 2]]
    factor = np.prod(scenario.death_rates[1::2] / (returns * scenario.birth_rates[::2]))
    (_, c12), (c21, _) = _findings(scenario)["competition"]
    yield formula(
        "Interspecific competition",
        "The competition coefficients; at r1¹ = 2 and r1² = 1.5.",
        "(c12, c21) = (βδ, αγ)·d2¹·d2²/(k12¹·k12²·r1¹·r1²)",
        factor * np.array([beta * delta, alpha * gamma]),
        [c12, c21],
    ).if_failing(
        "slip",
        "The rescaling by the capacities is upside down. The model is Lotka-Volterra all the same, "
        "and nothing later uses these values.",
    )


def _patches(
    name: str, ordinal: str, printed: tuple[str, str], survivors: tuple[str, str]
) -> Iterator[Claim]:
    scenario, place = model(name), f"Patches, {ordinal} example"
    findings = _findings(scenario)
    (_, c12), (c21, _) = findings["competition"]
    yield rounded(place, "The aggregated coefficient c12.", printed[0], c12)
    claim = rounded(place, "The aggregated coefficient c21.", printed[1], c21)
    yield claim.if_failing("wrong", _STILL_EXCLUDED) if min(float(printed[1]), c21) > 1 else claim
    apart = {" and ".join(_findings(_one_patch(scenario, patch))["survivors"]) for patch in (0, 1)}
    yield outcome(
        place, "The species that survive on either patch alone.", survivors[0], " or ".join(apart)
    )
    together = " and ".join(findings["survivors"])
    yield outcome(
        place,
        f"Each patch alone keeps species {survivors[0]}, but with fast migration they keep "
        f"species {survivors[1]}.",
        survivors[1],
        together,
    ).as_conclusion()


def _one_patch(scenario: Switching, patch: int) -> Switching:
    here = slice(patch, None, 2)
    return scenario.replace(
        {key: np.array(getattr(scenario, key))[:, here] for key in ("initial", "birth", "death")},
        states=scenario.states[here],
        crowding=scenario.crowding_matrix[here, here],
        switch=[],
    )
