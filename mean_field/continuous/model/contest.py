"""The reactions of a `contest` scenario: Auger 1998 and Sánchez 1997, (3) and (5) to (7)."""

import itertools

from mean_field.continuous.model.games import GameSetup, add_game, payoff_range
from mean_field.continuous.model.reactions import Label, Model, Reaction
from mean_field.symbolic.expression import Expr, add, apply, named
from scenario import Contest, game


def add_contest(model: Model, scenario: Contest) -> None:
    """Add births, deaths by competition, and revisions of tactics to the model."""
    spans = scenario.spans
    gains, payoffs = zip(
        *(_payoffs(model, scenario, own) for own in range(len(spans))), strict=True
    )
    _add_births(model, scenario)
    for population, tactics in enumerate(spans):
        competition = _parameter(model, scenario, "competition", population)
        for own, row in zip(tactics, payoffs[population], strict=True):
            losses = (
                (gains[population] - payoff) * model.others(model.densities[met], (met,), own)
                for met, payoff in enumerate(row)
            )
            rate = competition * add(*losses)
            model.reactions.append(
                Reaction(Label("deaths", (own,)), "deaths", False, (own,), (), rate)
            )

    # An empty population takes no part in the game.
    present = list(
        itertools.compress(itertools.count(), model.present or map(any, scenario.initial))
    )
    equal = scenario.encounters == "equal"
    model.couples_shares = equal and len(present) > 1
    all_payoffs = [payoff for rows in payoffs for row in rows for payoff in row]
    span = payoff_range(all_payoffs, len(spans) if equal else 1)
    rule = scenario.imitation
    selection = model.parameter(Label("selection"), scenario.selection)
    mutation = model.parameter(Label("mutation"), scenario.mutation)
    for population in present:
        setup = GameSetup(
            population,
            [[other] for other in present] if equal else [present],
            [dict(enumerate(row)) for row in payoffs[population]],
            span,
            rule,
            selection,
            mutation,
            scenario.opponents == "all",
            needs_opponents=True,
        )
        add_game(model, setup)


def _parameter(model: Model, scenario: Contest, key: str, population: int) -> Expr:
    """The symbol for a key: one for all populations or one for each, as the scenario gives it."""
    value = getattr(scenario, key)
    if isinstance(value, tuple):
        return model.parameter(Label(key, populations=(population,)), value[population])
    return model.parameter(Label(key), value)


def _payoffs(model: Model, scenario: Contest, population: int) -> tuple[Expr, list[list[Expr]]]:
    """The population's gain G, and the payoff of each of its tactics against each variable."""
    tactics = scenario.spans[population]
    if scenario.cost is None:
        values = scenario.payoff_matrix[population].reshape(len(tactics), -1).tolist()
        rows = [
            [model.parameter(Label("payoff", (own, met)), x) for met, x in enumerate(row)]
            for own, row in zip(tactics, values, strict=True)
        ]
        best = apply("max", *itertools.chain(*rows))
        return named(Label("gain", populations=(population,)), best), rows
    gain = _parameter(model, scenario, "gain", population)
    costs = [
        model.parameter(Label("cost", populations=(population, other)), cost)
        for other, cost in enumerate(scenario.cost[population])
    ]
    winning, injury = (chances.tolist() for chances in game.chances(scenario.tactics))
    rows = []
    for own, wins, injuries in zip(tactics, winning, injury, strict=True):
        earned = (
            w * gain - x * cost for cost in costs for w, x in zip(wins, injuries, strict=True)
        )
        rows.append([named(Label("payoff", (own, met)), x) for met, x in enumerate(earned)])
    return gain, rows


def _add_births(model: Model, scenario: Contest) -> None:
    for population, tactics in enumerate(scenario.spans):
        growth = _parameter(model, scenario, "growth", population)
        for own in tactics:
            label = Label("births", (own,))
            if scenario.offspring == "inherit":
                model.reactions.append(Reaction(label, "births", False, (own,), (own, own), growth))
            else:
                rate = growth * model.totals[population] * (1 / len(tactics))
                model.reactions.append(Reaction(label, "births", False, (), (own,), rate))
