"""Exact fixation probabilities and stationary distributions for one population of fixed size.

Its members only revise their tactics, so the numbers with each tactic form a finite Markov chain.
This module gives that chain's rates, and `finite_chains` solves it.
"""

import itertools
from collections.abc import Callable

import numpy as np
from scipy.special import log_expit, logsumexp

from mean_field import finite_chains
from scenario import Array, Contest, Counts, InputError, Scenario
from scenario.imitation import TIE

LARGEST_SIZE = 1_000_000
STATIONARY_SIZES = {2: LARGEST_SIZE, 3: 150, 4: 25, 5: 12, 6: 8, 7: 6, 8: 5}
"""By the number of tactics, the largest population that can be solved in a few seconds."""

# These weights round to 0 under strong selection, where their logarithms are still exact.
_LOG_WEIGHTS: dict[str, Callable[[Array], Array]] = {"fermi": log_expit, "logit": lambda x: x}


class NoDistribution(InputError):
    """The stationary distribution does not exist, or is too large to work out."""


def applicable(scenario: Scenario) -> Contest:
    """Return the scenario if these results apply to it, and raise `InputError` if not."""
    if not isinstance(scenario, Contest):
        raise InputError(f"fixation needs a `contest` scenario, and this one is `{scenario.kind}`.")
    if scenario.shape[0] > 1:
        raise InputError(
            f"fixation needs one population, and this scenario has {scenario.shape[0]}. Give one, "
            'as in --set cost=4 --set "initial=[0.5, 0.5]" --set scale=20.'
        )
    if not scenario.well_mixed:
        raise InputError('fixation is exact only without a network. Set network = "none".')
    if scenario.pulse:
        raise InputError("pulse: fixation is exact only without pulses. Set pulse = [].")
    if len(scenario.tactics) < 2:
        raise InputError("tactics: fixation needs two or more, so that one can invade another.")
    if not 2 <= size_of(scenario) <= LARGEST_SIZE:
        raise InputError(
            f"fixation takes 2 to {LARGEST_SIZE:,} individuals, and `scale` × `initial` gives "
            f"{size_of(scenario):,}. Change `scale`."
        )
    return scenario


def size_of(scenario: Contest) -> int:
    """The number of individuals in the population."""
    return int(scenario.initial_counts.sum())


def invasion(scenario: Contest, invader: int, resident: int) -> finite_chains.Passage:
    """The fixation probability and times of one invader among residents.

    There is no mutation, and no third tactic can be chosen.
    """
    size, pair = size_of(scenario), [invader, resident]
    invaders = np.arange(1, size)
    counts = np.column_stack([invaders, size - invaders])
    payoffs = scenario.payoff_matrix[0, :, 0][np.ix_(pair, pair)]
    with np.errstate(divide="ignore"):
        rates = np.log(counts * scenario.revision_rate)
        up = rates[:, 1] + _log_choices(scenario, payoffs, counts, 1)[:, 0]
        down = rates[:, 0] + _log_choices(scenario, payoffs, counts, 0)[:, 1]
    return finite_chains.first_passage(up, down)


def stationary_distribution(scenario: Contest) -> tuple[Counts, Array]:
    """Every composition of the population, a row each, and the fraction of time spent in it."""
    size, tactics = size_of(scenario), len(scenario.tactics)
    if not scenario.mutation and scenario.imitation.copies:
        raise NoDistribution("A lost tactic never returns. Set `mutation` above 0 to get one.")
    if size > STATIONARY_SIZES[tactics]:
        raise NoDistribution(
            f"With {tactics} tactics it is worked out for up to {STATIONARY_SIZES[tactics]} "
            "individuals. Lower `scale` to get one."
        )
    counts = _compositions(size, tactics)
    sources, targets, rates = _transitions(scenario, counts)
    if np.isneginf(rates).any():
        raise NoDistribution("The rule forbids some changes. Set `mutation` above 0 to get one.")
    return counts, np.exp(finite_chains.stationary(sources, targets, rates, len(counts)))


def _compositions(size: int, parts: int) -> Counts:
    """Every row of `parts` counts that adds up to `size`, in lexicographic order."""
    dividers = np.array(list(itertools.combinations(range(size + parts - 1), parts - 1)))
    return np.diff(dividers, axis=1, prepend=-1, append=size + parts - 1) - 1


def _transitions(scenario: Contest, counts: Counts) -> tuple[Counts, Counts, Array]:
    """For each transition: the row of `counts` that it leaves, the one it enters, its log rate."""
    tactics, payoffs = counts.shape[1], scenario.payoff_matrix[0, :, 0]
    digits = (size_of(scenario) + 1) ** np.arange(tactics)[::-1]
    codes = counts @ digits
    changes = []
    for own in range(tactics):
        rows = np.flatnonzero(counts[:, own])
        with np.errstate(divide="ignore"):
            chosen = np.log1p(-scenario.mutation) + _log_choices(
                scenario, payoffs, counts[rows], own
            )
            chances = np.logaddexp(np.log(scenario.mutation / tactics), chosen)
        rates = chances + np.log(counts[rows, own, None] * scenario.revision_rate)
        changes += [
            (rows, np.searchsorted(codes, codes[rows] - digits[own] + digits[new]), rates[:, new])
            for new in range(tactics)
            if new != own
        ]
    sources, targets, rates = map(np.concatenate, zip(*changes, strict=True))
    return sources, targets, rates


def _log_choices(scenario: Contest, payoffs: Array, counts: Counts, own: int) -> Array:
    """The log chance that an agent with tactic `own` revises to each other tactic, by row."""
    one_agent = np.eye(len(payoffs))

    def others(tactic: int) -> Array:
        """The shares that an agent with this tactic sees: everyone but itself."""
        return np.maximum(counts - one_agent[tactic], 0) / (size_of(scenario) - 1)

    own_view, averaged = others(own), scenario.opponents == "all"
    if not scenario.imitation.copies:
        if averaged:
            return _log_response(scenario, own_view @ payoffs.T)
        return logsumexp(np.log(own_view)[:, :, None] + _log_response(scenario, payoffs.T), axis=1)
    copying = np.full(counts.shape, -np.inf)
    for peer in set(range(len(payoffs))) - {own}:
        peer_view = others(peer)
        if averaged:
            copying[:, peer] = _log_weight(
                scenario, peer_view @ payoffs[peer] - own_view @ payoffs[own]
            )
        else:
            weights = _log_weight(scenario, payoffs[peer, :, None] - payoffs[own])
            pairings = np.log(peer_view[:, :, None] * own_view[:, None, :])
            copying[:, peer] = logsumexp(pairings + weights, axis=(1, 2))
    return np.log(own_view) + copying


def _log_response(scenario: Contest, scores: Array) -> Array:
    """The log chance of picking each tactic, given a row of their payoffs."""
    weights = _log_weight(scenario, scores - scores.max(axis=1, keepdims=True))
    total = logsumexp(weights, axis=1, keepdims=True)
    if np.isneginf(total).any():
        raise InputError(f"imitation rule '{scenario.imitation}' must weigh some tactic above 0.")
    return weights - total


def _log_weight(scenario: Contest, advantages: Array) -> Array:
    """The logarithm of the weight that the imitation rule gives each payoff advantage."""
    rule, selection = scenario.imitation, scenario.selection
    if rule.name in _LOG_WEIGHTS:
        return _LOG_WEIGHTS[rule.name](selection * advantages)
    # Rounding must not turn a tie, which stops some rules, into a tiny advantage.
    advantages = np.where(np.abs(advantages) < TIE * scenario.payoff_range, 0.0, advantages)
    weights = [
        rule.checked_weight(x, scenario.payoff_range, selection)
        for x in advantages.ravel().tolist()
    ]
    return np.log(weights).reshape(advantages.shape)
