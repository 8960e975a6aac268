"""The mean field's diagnoses, in words."""

import math
from dataclasses import dataclass
from typing import Any

import mean_field
from analysis.explanation import phrases
from analysis.explanation.layout import mixture, sentence
from mean_field import diagnoses
from mean_field.continuous.system import system_of
from scenario import Array, ContinuousScenario, Scenario


@dataclass(frozen=True)
class Caution:
    """A reason why the theory may not describe the agents."""

    code: str
    message: str


def cautions(scenario: Scenario) -> list[Caution]:
    return [Caution(one.code, _message(one, scenario)) for one in mean_field.diagnose(scenario)]


def _message(diagnosis: diagnoses.Diagnosis, scenario: Any) -> str:
    changing = "conditions" if scenario.is_forced else "totals"
    tactics = getattr(scenario, "tactics", ())

    def shares(rows: Array | None) -> str:
        return "no equilibrium" if rows is None else phrases.fast_state(system_of(scenario), rows)

    def ending(attractor: Any) -> str:
        return phrases.ending(system_of(scenario), attractor)

    match diagnosis:
        case diagnoses.NoFastEquilibrium(error):
            return sentence(str(error))
        case diagnoses.OnNetwork():
            return (
                "Agents on a network meet only their neighbours, while the mean field lets anyone "
                "meet anyone. It describes them only when `mixing` is high."
            )
        case diagnoses.OnFastSeparatrix():
            return (
                "The initial shares lie exactly on a border between basins of the fast part. "
                "Chance decides where the agents settle. Change `initial` a little."
            )
        case diagnoses.NearFastSeparatrix(nudge, own, other):
            return (
                f"The initial shares are near a border between basins of the fast part: a change "
                f"of {nudge:.0%} in one density leads to {shares(other)}, not to {shares(own)}. "
                "Some replicates will go each way."
            )
        case diagnoses.NearSlowSeparatrix(nudge, own, other):
            model = "aggregated model" if system_of(scenario).has_fast_part else "equations"
            return (
                f"The initial totals are near a border between basins of the {model}. "
                f"From them, {ending(own)}; after a change of {nudge:.0%} in "
                f"one, {ending(other)}. Some replicates will go each way."
            )
        case diagnoses.NotHyperbolic(own):
            return (
                f"The fast equilibrium ({shares(own)}) is not hyperbolic: in some direction "
                "nothing pulls the shares back at a steady rate. Births, deaths and chance can "
                "then move them, and the aggregated model's error need not be of order ε."
            )
        case diagnoses.StateEntersOrLeaves(time):
            state = "tactic" if scenario.rules else "state"
            return (
                f"At t = {time:.3g} the changing {changing} make a {state} enter or leave the "
                "fast equilibrium, which is not hyperbolic there. The complete model follows late, "
                f"and agents that have lost the {state} may never regain it."
            )
        case diagnoses.StartsNotHyperbolic(time):
            return (
                f"At t = {time:.3g} the fast equilibrium is not hyperbolic: in some direction "
                "nothing pulls the shares back at a steady rate. The aggregated model's error "
                "need not be of order ε."
            )
        case diagnoses.FastEquilibriumEnds(time):
            return (
                f"At t = {time:.3g} the changing {changing} end the fast equilibrium, and the "
                "shares jump to another. The complete model jumps later, and the agents at random "
                "times."
            )
        case diagnoses.OtherFastBasin(expected, found):
            return (
                f"{_carried(scenario)} basin of the fast part: it heads for {shares(found)}, "
                f"not for {shares(expected)}. Lower epsilon."
            )
        case diagnoses.OtherSlowBasin(expected, found):
            return (
                f"{_carried(scenario)} basin of the aggregated model: {ending(found)}, "
                f"whereas for small ε {ending(expected)}. Lower epsilon."
            )
        case diagnoses.PopulationsVanish(lost, game_shrinks):
            message = (
                f"{phrases.populations(lost)} {phrases.verb('tend', lost)} to 0. The equations "
                "never get there, but the agents die out in a finite time, and their noise is "
                "large by then."
            )
            if game_shrinks:
                message += (
                    " After that the survivors no longer play against them, so their shares can "
                    "differ from the equations'."
                )
            return sentence(message)
        case diagnoses.GameNotHyperbolic(settled):
            cause = "G = C, so the" if scenario.gain and scenario.gain == scenario.cost else "The"
            return (
                f"{cause} fast equilibrium ({mixture(tactics, settled)}) is not hyperbolic: some "
                "tactic does exactly as well there. Convergence in k is not geometric, and chance "
                "can carry the agents away."
            )
        case diagnoses.RoundsNotHyperbolic():
            return (
                "In some years the fast equilibrium is not a hyperbolic sink: in some direction "
                "nothing pulls the shares back at a steady rate. Convergence in k need not be "
                "geometric, and chance can carry the agents away."
            )
        case diagnoses.Chaos(exponent):
            return (
                f"Under chaos a small deviation doubles about every {math.log(2) / exponent:.2g} "
                "years. So agents follow the equations only for a time, which grows with the "
                "logarithm of the scale. Their events keep the equations' rates throughout."
            )
        case diagnoses.YearStartsNearSeparatrix():
            newcomers = "`recruits`" if tactics else "the newcomers' shares"
            return (
                "A year's rounds start near the border between two of their outcomes, so chance "
                f"may take the agents to the other one. Move `initial` or {newcomers} away from it."
            )
        case diagnoses.GameShifts(before, after):
            return (
                f"Recruits and deaths push the game from {mixture(tactics, before)} to "
                f"{mixture(tactics, after)}. No one Leslie matrix holds throughout, and the year "
                "of the change depends on k and on chance."
            )
        case diagnoses.DiesOut():
            return (
                "The population dies out, and in its last years too few agents are left to average."
            )
    raise TypeError(diagnosis)


def _carried(scenario: ContinuousScenario) -> str:
    return f"At ε = {scenario.epsilon:g}, births and deaths carry the complete model into another"


def on_a_kink(scale: int) -> str:
    return (
        f"At scale {scale:,} the noise reaches across a kink or a jump of a rate, where `min`, "
        "`max`, `abs` or `if` changes sides. There linear noise does not hold, and the mean's "
        "shift may fall as slowly as Ω^(−1/2)."
    )
