// One jump in words. Who else took part is drawn by its chance, given that the jump happened.

import { range, short, sum } from "./numbers.js";
import { weighted } from "./random.js";
import { tableAt } from "./setup.js";

/** The `lines` to read, the `cast` as they were, and the `meetings` between them, by their places. */
export function narrate(model, individuals, reaction, { cast, newborn }) {
  const { names } = model.layout.views.states;
  const named = ({ variable, id }) => `${names[variable]} #${id}`;
  const before = cast.map((agent, i) => ({ ...agent, variable: reaction.left[i], becomes: agent.variable }));
  const tale = copying(model, individuals, reaction, before[0], named) ?? {
    lines: [
      ...(reaction.own ? [`The event is “${reaction.name}”.`] : []),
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
    cast: [...before, ...newborn],
    meetings: range(before.length).slice(1).map((other) => [0, other]),
  };
  return { ...tale, lines: tale.lines.map((line) => line[0].toUpperCase() + line.slice(1)) };
}

/** In one population without mutation, a change of tactic tells who met whom. */
function copying(model, individuals, reaction, agent, named) {
  const { file, program, values, layout } = model;
  const isPlain = file.kind === "contest" && layout.spans.length === 1 && file.opponents === "one";
  if (!isPlain || reaction.name !== "revisions" || values.mutation || !model.copies) return null;
  const [own, next] = [agent.variable, agent.becomes];
  const payoffs = tableAt(model, model.initial);
  const counts = individuals.members.map(({ length }, v) => length + Number(v === own) - Number(v === next));
  const weigh = program.weight(values);
  const rounds = counts.flatMap((_, mine) => counts.map((__, theirs) => {
    const lead = payoffs[next][theirs] - payoffs[own][mine];
    const ways = (counts[mine] - Number(mine === own)) * (counts[theirs] - Number(theirs === next));
    return { mine, theirs, lead, chance: weigh([lead], [])[0], ways };
  }));
  const weights = rounds.map(({ chance, ways }) => chance * ways);
  const { mine, theirs, lead, chance } = rounds[weighted(weights, sum(weights), individuals.random)];
  const cast = [agent];
  const enter = (variable, apart) => {
    const one = individuals.any(variable, cast) ?? individuals.any(variable, [agent, ...apart]);
    const place = one ? cast.findIndex(({ id }) => id === one.id) : 0;
    return place >= 0 ? place : cast.push({ ...one }) - 1;
  };
  const peer = enter(next, []);
  const [opponent, peersOpponent] = [enter(mine, []), enter(theirs, [cast[peer]])];
  const margin = lead > 1e-9 ? short(lead) : "no";
  return {
    lines: [
      `${named(agent)} earns ${short(payoffs[own][mine])} against ${named(cast[opponent])}.`,
      `Its role model, ${named(cast[peer])}, earns ${short(payoffs[next][theirs])} against ${named(cast[peersOpponent])}.`,
      `The role model did ${margin} better, so the chance to copy it is ${Math.round(100 * chance)}%.`,
      `${named(agent)} becomes a ${layout.variables[next][1]}.`,
    ],
    cast,
    meetings: [[0, opponent], [peer, peersOpponent]],
  };
}
