"""The exact law of a few agents on a graph, from the rules in docs/models/networks.md.

A state has the count of each variable in each place, place by place. An agent is its index in the
list of everyone's (place, variable).
"""

import itertools
from collections import Counter

import networkx as nx
import numpy as np

from tests.abm.engines.master import solve


class Network:
    """The true rules. A test overrides one of them to get a wrong model."""

    def __init__(self, scenario):
        self.scenario, self.size = scenario, len(scenario.variables)
        self.tactics = len(scenario.tactics)
        self.graph = nx.empty_graph(len(scenario.network.places))
        self.graph.add_edges_from(scenario.network.edges.tolist())
        self.steps = dict(nx.all_pairs_shortest_path_length(self.graph))
        self.payoffs = scenario.payoff_matrix.reshape(self.size, -1)

    def law_at_the_end(self, most=10):
        """The law of the counts."""
        law = Counter()
        for state, chance in solve(
            self._start(), self._moves, self.scenario.duration, most
        ).items():
            law[tuple(np.reshape(state, (-1, self.size)).sum(axis=0).tolist())] += chance
        return law

    def candidates(self, agents, agent, crowd, engaged):
        """The nearest members who have no part yet. One's own place counts as a neighbour."""
        steps = self.steps[agents[agent][0]]
        reach = {
            other: max(steps[place], 1)
            for other, (place, variable) in enumerate(agents)
            if variable in crowd and other not in engaged and place in steps
        }
        return [other for other in reach if reach[other] == min(reach.values())]

    def cradles(self, agents, home):
        crowding = {p: sum(place == p for place, _ in agents) for p in [home, *self.graph[home]]}
        return [place for place in crowding if crowding[place] == min(crowding.values())]

    def _state(self, agents):
        held = Counter(place * self.size + variable for place, variable in agents)
        return tuple(held[index] for index in range(len(self.graph) * self.size))

    def _start(self):
        variables = np.repeat(range(self.size), self.scenario.initial_counts).tolist()
        each, more = divmod(len(variables), len(self.graph))
        deals = Counter(
            self._state(zip(homes, variables, strict=True))
            for fuller in itertools.combinations(self.graph, more)
            for homes in set(itertools.permutations([*self.graph] * each + [*fuller]))
        )
        return {state: ways / deals.total() for state, ways in deals.items()}

    def _moves(self, state):
        scenario, rates = self.scenario, Counter()
        agents = [divmod(index, self.size) for index, n in enumerate(state) for _ in range(n)]
        deaths = scenario.death_matrix.reshape(self.size, -1) / scenario.scale
        for agent, (home, own) in enumerate(agents):
            rest, peers = agents[:agent] + agents[agent + 1 :], scenario.spans[own // self.tactics]
            rates[self._state(rest)] += sum(deaths[own, rival] for _, rival in rest)
            heirs = [own] if scenario.offspring == "inherit" else peers
            newborns = list(itertools.product(self.cradles(agents, home), heirs))
            for newborn in newborns:
                births = scenario.birth_rates[own // self.tactics]
                rates[self._state([*agents, newborn])] += births / len(newborns)
            revise = self._copy if scenario.imitation.copies else self._reason
            chances = [
                (new, p * (1 - scenario.mutation)) for new, p in revise(agents, agent, peers)
            ]
            for new, chance in [*chances, *((v, scenario.mutation / self.tactics) for v in peers)]:
                rates[self._state([*rest, (home, new)])] += scenario.revision_rate * chance
        # Without births and deaths, swaps before each revision are swaps on a clock of their own.
        swaps = scenario.revision_rate * scenario.mixing / max(len(agents) - 1, 1)
        for one, other in itertools.combinations(range(len(agents)), 2) if swaps else ():
            after = list(agents)
            after[one] = agents[other][0], agents[one][1]
            after[other] = agents[one][0], agents[other][1]
            rates[self._state(after)] += swaps
        rates[state] = 0
        return +rates

    def _rounds(self, agents, agent, engaged):
        """Each set of opponents, and its chance."""
        by_density = self.scenario.encounters == "density"
        crowds = [range(self.size)] if by_density else self.scenario.spans
        found = [self.candidates(agents, agent, crowd, engaged) for crowd in crowds]
        rounds = list(itertools.product(*filter(None, found)))
        return [(met, 1 / len(rounds)) for met in rounds]

    def _earned(self, agents, variable, met):
        return sum(self.payoffs[variable, agents[other][1]] for other in met)

    def _weight(self, advantage):
        scenario = self.scenario
        return scenario.imitation.weight(advantage, scenario.payoff_range, scenario.selection)

    def _copy(self, agents, agent, peers):
        own, models = agents[agent][1], self.candidates(agents, agent, peers, [agent])
        for model in (model for model in models if agents[model][1] != own):
            new = agents[model][1]
            for theirs, p in self._rounds(agents, model, [agent, model]):
                for ours, q in self._rounds(agents, agent, [agent, model, *theirs]):
                    lead = self._earned(agents, new, theirs) - self._earned(agents, own, ours)
                    yield new, p * q * self._weight(lead) / len(models)

    def _reason(self, agents, agent, peers):
        for met, chance in self._rounds(agents, agent, [agent]):
            scores = [self._earned(agents, new, met) for new in peers]
            weights = [self._weight(score - max(scores)) for score in scores]
            for new, weight in zip(peers, weights, strict=True):
                yield new, chance * weight / sum(weights)
