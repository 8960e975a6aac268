// One jump in words. Who else took part is drawn by its chance, given that the jump happened.

import { listed, range, short, sum } from "./numbers.js";
import { weighted } from "./random.js";
import { payoffsOf } from "./setup.js";

/** The `lines` to read, the `participants` as they were, and the `meetings` between them, by their places. */
export function narrate(model, individuals, reaction, { participants, newborn, round = null }) {
  const { names } = model.layout.views.states;
  const named = ({ variable, id }) => `${names[variable]} #${id}`;
  const before = participants.map((agent, i) => ({ ...agent, variable: reaction.left[i], becomes: agent.variable }));
  const played = model.layout.network ? round : drawRound(model, individuals, reaction, before[0]);
  const narration = played ? tellRound(model, before[0], played, named) : {
    lines: [
      ...(reaction.title ? [`The event is “${reaction.title}”.`] : []),
      ...(before.length > 1 ? [`${named(before[0])} meets ${before.slice(1).map(named).join(" and ")}.`] : []),
      ...before.filter(({ dead }) => dead).map((agent) => `${named(agent)} dies.`),
      ...before
        .filter(({ dead, variable, becomes }) => !dead && becomes !== variable)
        .map((agent) => `${named(agent)} changes to ${names[agent.becomes]}.`),
      ...newborn.map((agent) => {
        const parent = before.find(({ dead }) => !dead);
        return parent ? `${named(parent)} gives birth to ${named(agent)}.` : `${named(agent)} is new here.`;
      }),
    ],
    participants: [...before, ...newborn],
    meetings: range(before.length).slice(1).map((other) => [0, other]),
  };
  return { ...narration, lines: narration.lines.map((line) => line[0].toUpperCase() + line.slice(1)) };
}

/** What a year did to each stage. */
export function tellYear({ layout }, year, before, after) {
  const each = layout.views.states.names.map((name, v) => `${name} from ${before[v]} to ${after[v]}`);
  return { lines: [`Year ${short(year)} ends. Each has its young, and then survives or dies.`, `That takes ${listed(each)}.`], participants: [], meetings: [] };
}

/** The role model, the agent's opponent and the role model's, where one population only copies. */
function drawRound(model, individuals, reaction, agent) {
  const { file, program, values, layout } = model;
  const isPlain = program.agents.copying && layout.spans.length === 1 && file.opponents === "one";
  if (!isPlain || reaction.name !== "revisions" || values.mutation || !model.copies) return null;
  const [own, next] = [agent.variable, agent.becomes];
  const payoffs = payoffsOf(program.agents, values);
  const counts = individuals.members.map(({ length }, v) => length + Number(v === own) - Number(v === next));
  const copying = program.agents.copying(values);
  const rounds = counts.flatMap((_, mine) => counts.map((__, theirs) => {
    const ways = (counts[mine] - Number(mine === own)) * (counts[theirs] - Number(theirs === next));
    return { mine, theirs, chance: copying([payoffs[own][mine], payoffs[next][theirs]], [])[0], ways };
  }));
  const weights = rounds.map(({ chance, ways }) => chance * ways);
  const { mine, theirs, chance } = rounds[weighted(weights, sum(weights), individuals.random)];
  const peer = individuals.any(next, [agent]);
  const opponent = individuals.any(mine, [agent, peer]) ?? peer;
  const peersOpponent = individuals.any(theirs, [agent, peer, opponent]) ?? (theirs === own ? agent : opponent);
  return { others: [peer, opponent, peersOpponent], chance };
}

function tellRound(model, agent, { others, chance }, named) {
  const payoffs = payoffsOf(model.program.agents, model.values);
  const [peer, opponent, peersOpponent] = others;
  const [mine, theirs] = [payoffs[agent.variable][opponent.variable], payoffs[peer.variable][peersOpponent.variable]];
  return {
    lines: [
      `${named(agent)} earns ${short(mine)} against ${named(opponent)}.`,
      `Its role model, ${named(peer)}, earns ${short(theirs)} against ${named(peersOpponent)}.`,
      `The role model did ${theirs - mine > 1e-9 ? short(theirs - mine) : "no"} better, so the chance to copy it is ${Math.round(100 * chance)}%.`,
      `${named(agent)} becomes a ${model.layout.variables[agent.becomes][1]}.`,
    ],
    participants: [agent, ...others],
    meetings: [[0, 2], [1, 3]],
  };
}
