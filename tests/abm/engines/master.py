"""The exact law of a few agents, worked out from the stated rules with none of the engines' code.

A state is a tuple of counts. A law is a dict from outcomes to their chances.
"""

import itertools
import json
import math
import re
from collections import Counter, defaultdict
from functools import cache, partial

import numpy as np
from scipy import sparse, stats
from scipy.sparse.linalg import expm_multiply

from scenario import read_scenario


def moves(scenario, state):
    """The rate from `state` to each other state."""
    if scenario.kind == "ecosystem":
        return _ecosystem(scenario, state)
    rules = {"contest": _contest, "switching": _switching}[scenario.kind]
    rates = Counter()
    for own in np.flatnonzero(state):
        for leaves, enters, rate in rules(scenario, state, own):
            after = tuple(n - (v == leaves) + (v == enters) for v, n in enumerate(state))
            if after != state and rate > 0:
                rates[after] += state[own] * rate
    return rates


def law_at_the_end(scenario, most=40):
    """Solve the master equation. Paths that ever hold over `most` agents are left out."""
    if scenario.kind == "seasons":
        law = {tuple(scenario.initial_counts.tolist()): 1.0}
        for _ in range(scenario.duration):
            law = _then(law, lambda state: _year(scenario, state))
        return law
    start = {tuple(scenario.initial_counts.tolist()): 1.0}
    return solve(start, partial(moves, scenario), scenario.duration, most)


def solve(start, moves_from, duration, most):
    """The law that the law `start` becomes, where `moves_from` gives a state's rates."""
    states, entries = list(start), []
    places = {state: place for place, state in enumerate(states)}
    for column, state in enumerate(states):
        for after, rate in moves_from(state).items():
            entries.append((-rate, column, column))
            if sum(after) <= most:
                if places.setdefault(after, len(states)) == len(states):
                    states.append(after)
                entries.append((rate, places[after], column))
    rates, rows, columns = zip(*entries, strict=True)
    generator = sparse.csc_array((rates, (rows, columns)), shape=(len(states),) * 2)
    chances = expm_multiply(generator * duration, np.array([start.get(x, 0.0) for x in states]))
    assert chances.sum() > 1 - 1e-5
    return dict(zip(states, chances, strict=True))


def p_value(outcomes, law):
    """Pearson's test. Unlikely outcomes are pooled, so that each cell expects at least ten."""
    seen = Counter(map(tuple, outcomes.tolist()))
    cells = [[0.0, sum(count for state, count in seen.items() if state not in law)]]
    for state in sorted(law, key=law.get):
        if cells[-1][0] >= 10:
            cells.append([0.0, 0])
        cells[-1][0] += law[state] * len(outcomes)
        cells[-1][1] += seen[state]
    expected, observed = np.array(cells).T
    return stats.chi2.sf(((observed - expected) ** 2 / expected).sum(), len(cells) - 1)


def _others(state, own):
    return np.array(state) - (np.arange(len(state)) == own)


def _ecosystem(scenario, state):
    """Python evaluates the formulas as they were typed, and each game is a contest of its own."""
    names = {**vars(math), "choose": lambda test, a, b: a() if test else b()}
    for population, span in zip(scenario.population_names, scenario.spans, strict=True):
        names[population] = sum(state[v] for v in span) / scenario.scale
    for (population, own), count in zip(scenario.variables, state, strict=True):
        names[f"{population}_{own}"] = count / scenario.scale

    def value(written, **more):
        text = re.sub(r"(?<=[a-z])\.", "_", str(written)).replace("^", "**")
        text = re.sub(r"if\(([^,]*),([^,]*),", r"choose(\1, lambda:\2, lambda:", text)
        return eval(text, names | more)

    for name, written in scenario.parameters.items():
        names[name] = value(written)
    rates, earnings = Counter(), {}
    for table in scenario.game:
        index = scenario.population_names.index(table.population)
        span, tactics = scenario.spans[index], scenario.population_states[index]
        if table.payoffs is None:
            gain, cost = value(table.gain), value(table.cost)
            gains, costs = np.array([[gain / 2, gain], [0, gain / 2]]), np.diag([cost / 2, 0])
        else:
            payoffs = np.array([[value(entry) for entry in row] for row in table.payoffs])
            gains, costs = payoffs.clip(0), (-payoffs).clip(0)
        players = state[span.start : span.stop]
        for own, variable in enumerate(span):
            met = _others(players, own) / max(sum(players) - 1, 1)
            gained, paid = gains[own] @ met, costs[own] @ met
            earnings[variable] = {"gained": gained, "paid": paid, "payoff": gained - paid}
        contest = _contest_of(table, tactics, str((gains - costs).tolist()), scenario.epsilon)
        for after, rate in moves(contest, players).items():
            rates[state[: span.start] + after + state[span.stop :]] += rate
    for table in scenario.fast + scenario.slow:
        for event in (x for x in scenario.events if x.name == (table.name or table.event)):
            after, ways = list(state), scenario.scale / (scenario.epsilon if event.fast else 1)
            for variable in event.left:
                ways *= after[variable] / scenario.scale
                after[variable] -= 1
            for variable in event.right:
                after[variable] += 1
            if ways > 0:
                own = earnings.get(event.left[0], {}) if event.left else {}
                rates[tuple(after)] += ways * value(table.rate, **own)
    return +rates


@cache
def _contest_of(table, tactics, payoffs, epsilon):
    keys = table.model_dump(include={"selection", "mutation", "opponents"}, exclude_none=True)
    keys |= {"imitation": table.imitation, "tactics": tactics, "payoffs": json.loads(payoffs)}
    still = {"growth": 0, "competition": 0, "initial": [1] * len(tactics), "duration": 1}
    return read_scenario({"kind": "contest", "epsilon": epsilon, **still, **keys})


def _switching(scenario, state, own):
    densities = _others(state, own) / scenario.scale
    yield None, own, scenario.birth_rates[own]
    yield own, None, scenario.death_rates[own] + scenario.crowding_matrix[own] @ densities
    rates = scenario.switch_rates[own] + scenario.switch_coefficients[own] @ densities
    for new, rate in enumerate(rates):
        yield own, new, rate / scenario.epsilon


def _contest(scenario, state, own):
    tactics = len(scenario.tactics)
    population, tactic = divmod(own, tactics)
    peers = range(population * tactics, (population + 1) * tactics)
    heirs = [own] if scenario.offspring == "inherit" else peers
    for heir in heirs:
        yield None, heir, scenario.birth_rates[population] / len(heirs)
    risks = scenario.death_matrix[population, tactic].ravel()
    yield own, None, risks @ _others(state, own) / scenario.scale
    for new in peers:
        yield own, new, scenario.revision_rate * scenario.mutation / tactics
    revise = _copy if scenario.imitation.copies else _reason
    for new, chance in revise(scenario, state, own, peers):
        yield own, new, scenario.revision_rate * (1 - scenario.mutation) * chance


def _rounds(scenario, state, own):
    """Each way an agent's round can go: what every variable would earn in it, and its chance."""
    payoffs = scenario.payoff_matrix.reshape(len(state), len(state))
    others = _others(state, own)
    pools = 1 if scenario.encounters == "density" else scenario.shape[0]
    draws = [
        [(v, others[v] / others[pool].sum()) for v in pool if others[v]]
        for pool in np.arange(len(state)).reshape(pools, -1)
        if others[pool].any()
    ]
    rounds = [
        (payoffs[:, [v for v, _ in met]].sum(axis=1), np.prod([chance for _, chance in met]))
        for met in itertools.product(*draws)
    ]
    if scenario.opponents == "all":
        return [(sum(earned * chance for earned, chance in rounds), 1.0)]
    return rounds


def _weight(scenario, advantage):
    return scenario.imitation.weight(advantage, scenario.payoff_range, scenario.selection)


def _copy(scenario, state, own, peers):
    others, my_rounds = _others(state, own), _rounds(scenario, state, own)
    for model in peers:
        if model != own and others[model]:
            both = itertools.product(my_rounds, _rounds(scenario, state, model))
            chance = sum(p * q * _weight(scenario, b[model] - a[own]) for (a, p), (b, q) in both)
            yield model, others[model] / others[peers].sum() * chance


def _reason(scenario, state, own, peers):
    for earned, chance in _rounds(scenario, state, own):
        weights = [_weight(scenario, earned[new] - earned[peers].max()) for new in peers]
        for new, weight in zip(peers, weights, strict=True):
            yield new, chance * weight / sum(weights)


def _then(law, step):
    """The law after `step`, which gives a law for each outcome of `law`."""
    result = defaultdict(float)
    for before, chance in law.items():
        for after, more in step(before).items() if chance > 1e-12 else ():
            result[after] += chance * more
    return result


def _add_up(laws, size):
    """The law of the sum of independent vectors."""
    total = {(0,) * size: 1.0}
    for law in laws:
        total = _then(
            total,
            lambda x, law=law: {
                tuple(a + b for a, b in zip(x, y, strict=True)): p for y, p in law.items()
            },
        )
    return total


def _one(index, size, amount=1):
    return tuple(amount * (place == index) for place in range(size))


def _any_one(chances):
    """One individual is counted at each place with its chance, or else nowhere."""
    law = {_one(place, len(chances)): chance for place, chance in enumerate(chances)}
    return {**law, (0,) * len(chances): 1 - sum(chances)}


def _round(scenario, adults):
    size, everyone = len(adults), sum(adults)
    if everyone < 2:
        return {adults: 1.0}
    encounters = []
    for own in np.repeat(range(size), adults):
        encounters.append(Counter())
        for other, count in enumerate(_others(adults, own)):
            encounters[-1][_one(own, size, scenario.fitness[own, other])] += count / (everyone - 1)

    def copy(weights):
        if not any(weights):
            return {adults: 1.0}
        return _add_up([_any_one(np.array(weights) / sum(weights))] * everyone, size)

    return _then(_add_up(encounters, size), copy)


def _year(scenario, state):
    if scenario.vital_rates == "experience":
        return _year_by_experience(scenario, state)
    law = {state[1:]: 1.0}
    for _ in range(scenario.rounds):
        law = _then(law, lambda adults: _round(scenario, adults))
    return _then(law, lambda adults: _years_end(scenario, state[0], adults))


def _year_by_experience(scenario, state):
    """Here an outcome has a record for each adult: its tactic, its mean gain and its mean cost."""
    size = len(state) - 1

    def play(records):
        law, tactics = Counter(), [own for own, _, _ in records]
        others = [tactics[:index] + tactics[index + 1 :] for index in range(len(tactics))]
        for met in itertools.product(*others):
            weights = np.bincount(tactics, scenario.fitness[tactics, met], size)
            gained = [x for _, x, _ in records] + scenario.gains[tactics, met] / scenario.rounds
            paid = [x for _, _, x in records] + scenario.costs[tactics, met] / scenario.rounds
            for copied in itertools.product(range(size), repeat=len(tactics)):
                chance = np.prod(weights[list(copied)] / weights.sum()) if weights.any() else 0
                chance += not weights.any() and list(copied) == tactics
                after = tuple(sorted(zip(copied, gained, paid, strict=True)))
                law[after] += chance / (len(tactics) - 1) ** len(tactics)
        return law

    law = {tuple((own, 0.0, 0.0) for own in np.repeat(range(size), state[1:])): 1.0}
    for _ in range(scenario.rounds if sum(state[1:]) > 1 else 0):
        law = _then(law, play)
    return _then(law, lambda records: _winter(scenario, state[0], records))


def _years_end(scenario, juveniles, adults):
    records = []
    for own in np.repeat(range(len(adults)), adults):
        shares = _others(adults, own) / max(sum(adults) - 1, 1)
        records.append((own, scenario.gains[own] @ shares, scenario.costs[own] @ shares))
    return _winter(scenario, juveniles, records)


def _winter(scenario, juveniles, records):
    size = len(scenario.tactics)
    adults = [sum(own == tactic for own, _, _ in records) for tactic in range(size)]
    offspring = sum(scenario.fecundity_at(gain) for _, gain, _ in records)
    lives = [_any_one(_one(own, size, scenario.survival_at(cost))) for own, _, cost in records]
    shares = scenario.recruit_shares
    if shares is None:
        shares = np.array(adults) / sum(adults) if any(adults) else np.full(size, 1 / size)
    crowding = 1 + scenario.crowding * (juveniles - 1) / scenario.scale
    lives += [_any_one(shares * scenario.juvenile_survival / crowding)] * juveniles
    births = stats.poisson.pmf(range(25), offspring)
    survivors = _add_up(lives, size)
    return {(k, *rest): p * q for k, p in enumerate(births) for rest, q in survivors.items()}
