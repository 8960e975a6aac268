"""The claims of Chambon-Dubreuil 2006: on its equations, and on the surface λ(G, C)."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from analysis.papers import deer
from analysis.papers.claims import Claim, agree, always, formula, outcome, written
from analysis.papers.deer import seasons
from mean_field.yearly.seasons.aggregated_model import leslie_matrix
from mean_field.yearly.seasons.demography import analyse
from mean_field.yearly.seasons.evolution import WIDE, Surface, Window, surface
from scenario import Seasons

INJURIES = {0.4: "the text's", 1.0: "the caption's"}
"""The two values of α that the paper gives for its Fig. 4."""

NARROW = Window(most_gain=2.5, least_cost=1.0, most_cost=10.0)
"""A window on which the surfaces show what the paper describes. The text does not give its own."""

RIDGE_ANGLE = 15

_TWO_DOMAINS = "mixed and pure hawk"


def claims() -> Iterator[Claim]:
    yield from _equations()
    yield from _holling()
    yield from _threshold()


def described(window: Window) -> str:
    costs = f"{window.least_cost:g} ≤ C" if window.least_cost else "C"
    return f"G ≤ {window.most_gain:g}, {costs} ≤ {window.most_cost:g}"


def _equations() -> Iterator[Claim]:
    scenario = seasons("chambon-holling")
    yield deer.fast_equilibrium_claim("(15), (18)", scenario)
    hawks = scenario.replace(gain=3, cost=1)
    yield formula(
        "(9)",
        "The hawks' survival; among pure hawks at G = 3, C = 1.",
        "S·exp(α·C·nH/(2·n2))",
        hawks.adult_survival * np.exp(hawks.injury / 2),
        leslie_matrix(hawks)[1, 1],
    ).if_failing(
        "unreadable",
        "Only the exponent's minus sign is missing. The text has injuries lower survival, and "
        "Marvá prints the minus.",
    )
    growth = {}
    for name, game in deer.at_games(scenario.replace(rounds=deer.MANY_ROUNDS)).items():
        fecundity, survival = deer.printed_rates(game)
        before, after = (deer.totals_in(game, year).sum() for year in (99, 100))
        rate = (survival + np.sqrt(survival**2 + 4 * fecundity * game.juvenile_survival)) / 2
        growth[name] = agree(rate, after / before)
    yield always(
        "(25)",
        "For large k the complete model grows at the aggregated model's λ.",
        "λ = (S̄ + √(S̄² + 4·F̄·S1))/2",
        growth,
    ).as_conclusion()
    yield formula(
        "§2.3",
        "At G = C the mixed model's mean fecundity and survival are those of pure hawks; at G = 2.",
        "(23) and (24)",
        deer.printed_rates(scenario.replace(gain=2 - 1e-9, cost=2)),
        leslie_matrix(scenario.replace(gain=2, cost=2))[:, 1],
    )


def _holling() -> Iterator[Claim]:
    mild, harsh = seasons("chambon-holling"), seasons("chambon-holling", injury=1)
    yield _viable(
        "Fig. 2",
        "With Holling fecundity and α = 0.4, a mixed population and pure hawks can both be viable.",
        mild,
        _TWO_DOMAINS,
    ).as_conclusion()
    yield _on_both_windows(lambda window: _larger_domain(surface(mild, window)))
    yield _on_both_windows(lambda window: _ridge(surface(mild, window)))
    doves = [1 - deer.hawk_share(mild.replace(cost=cost)) for cost in (4, 8)]
    yield outcome(
        "§3.1", "The doves' share as C rises; from 4 to 8.", "falls", _trend(*doves)
    ).if_failing(
        "slip", "Hawks are meant: the next sentence concludes that costly weapons curb aggression."
    )
    yield _on_both_windows(lambda window: _summit(surface(mild, window))).as_conclusion()
    yield _viable(
        "Fig. 3", "With α = 1, only a mixed population is viable.", harsh, "mixed"
    ).as_conclusion()
    juveniles = [leslie_matrix(scenario)[1, 0] for scenario in (mild, harsh)]
    yield outcome(
        "§3.1", "Juvenile survival as α goes from 0.4 to 1.", "falls", _trend(*juveniles)
    ).if_failing("slip", "Adults are meant: the paper's equations have α act on them alone.")
    lower = {
        name: _growth_rate(game.replace(injury=harsh.injury)) < _growth_rate(game)
        for name, game in deer.at_games(mild).items()
    }
    yield always("§3.1", "A larger α lowers λ.", "λ falls", lower).as_conclusion()


def _threshold() -> Iterator[Claim]:
    """The claims about the threshold fecundity. Fig. 4 is judged only at its caption's α."""
    scenarios = {a: seasons("chambon-threshold", injury=1, a=a) for a in (0.3, 0.4, 0.6, 1.0, 2.0)}
    yield _viable(
        "Fig. 4a",
        "With a threshold a = 0.3 both domains are viable; at the caption's α = 1.",
        scenarios[0.3],
        _TWO_DOMAINS,
    )
    yield _viable(
        "Fig. 4b",
        "With a threshold a = 0.4 only a mixed population is viable; at the caption's α = 1.",
        scenarios[0.4],
        "mixed",
    ).as_conclusion()

    def shrinking(window: Window) -> Claim:
        areas = {a: surface(one, window).domains["mixed"].sum() for a, one in scenarios.items()}
        steps = {
            f"a = {written(a)}": areas[a] < areas[less]
            for less, a in pairwise(areas)
            if areas[less]
        }
        claim = "The mixed domain shrinks as a rises; up to 2, at the caption's α = 1."
        return always("§3.2", claim, "it shrinks", steps)

    yield _on_both_windows(shrinking)


def _on_both_windows(check: Callable[[Window], Claim]) -> Claim:
    """A claim about a surface holds if it does on both windows, and is undecidable if on one."""
    narrow, wide = check(NARROW), check(WIDE)
    computed = f"{narrow.computed} on {described(NARROW)}; {wide.computed} on {described(WIDE)}"
    if narrow.computed == wide.computed:
        computed = f"{narrow.computed}, on both windows"
    claim = replace(narrow, computed=computed, holds=narrow.holds and wide.holds)
    if narrow.holds == wide.holds:
        return claim
    return claim.if_failing(
        "undecidable",
        f"It holds on {described(NARROW if narrow.holds else WIDE)}. The paper speaks of a limited "
        "range of G and C, which the text does not give, so this is no error.",
    )


def _viable(place: str, claim: str, scenario: Seasons, printed: str) -> Claim:
    def check(window: Window) -> Claim:
        domains = surface(scenario, window).domains
        found = " and ".join(name for name, viable in domains.items() if viable.any())
        return outcome(place, claim, printed, found or "none")

    return _on_both_windows(check)


def _larger_domain(one: Surface) -> Claim:
    mixed, hawks = (viable.mean() for viable in one.domains.values())
    return Claim(
        "§3.1",
        "The mixed domain is the larger one.",
        "larger",
        "mixed > pure hawk",
        f"{mixed:.1%} against {hawks:.1%}",
        bool(mixed > hawks),
    )


def _ridge(one: Surface) -> Claim:
    gains, costs = one.ridge.T
    angle = np.degrees(np.arctan(np.polyfit(costs, gains, 1)[0])) if len(costs) > 1 else np.nan
    return Claim(
        "§3.1",
        "The ridge of the mixed domain runs nearly along the C axis; with G and C in equal units.",
        "almost parallel",
        f"within {RIDGE_ANGLE}°",
        f"{angle:.1f}°",
        bool(abs(angle) < RIDGE_ANGLE),
    )


def _summit(one: Surface) -> Claim:
    gain, cost, rate = one.summit
    return Claim(
        "§3.1",
        "The highest λ belongs to a mixed population, mostly of doves.",
        "mixed, mainly dove",
        "G/C < 1/2",
        f"λ = {rate:.3f} at G = {gain:.3g}, C = {cost:.3g}",
        gain / cost < 0.5,
    )


def _growth_rate(scenario: Seasons) -> float:
    return analyse(scenario)["growth_rate"]


def _trend(before: float, after: float) -> str:
    return "stays the same" if agree(before, after) else "falls" if after < before else "rises"
