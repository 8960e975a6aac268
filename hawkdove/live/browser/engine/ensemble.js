// "Run 100 more": runs from a run's origin, made a slice at a time so that the page plays on.

import { range, short, sum } from "./numbers.js";
import { generator } from "./random.js";
import { SPARE_STREAM, losses, mixedProcess } from "./run.js";

export const SIZE = 100;

/** A generator that pauses now and then, and ends with the paths and a sentence on them. */
export function* moreRuns({ model, origin, mostAgents }, seed, batch) {
  const times = origin.forecast.times.filter((_, index, all) => all.length < 100 || index % 2 === 0);
  const runs = [];
  for (const replicate of range(SIZE)) {
    const random = generator(seed, SPARE_STREAM + batch * SIZE + replicate);
    const process = mixedProcess(model, origin.counts, random, origin.time);
    const rows = [];
    for (const time of times) {
      while (!jumpUntil(process, time)) yield;
      rows.push(process.counts.map((count) => count / model.scale));
      if (process.size > 10 * mostAgents) break;
    }
    runs.push(rows);
    yield;
  }
  return { paths: { times, runs }, message: tell(model, origin, runs) };
}

/** False if it paused before `time`. */
function jumpUntil(process, time) {
  for (let jumps = 0; jumps < 5000; jumps++) {
    if (process.next > time) return true;
    process.jump();
  }
  return false;
}

function tell(model, { time, counts }, runs) {
  const ends = runs.map((rows) => losses(model, counts, rows.at(-1)));
  const having = (what) => ends.filter((end) => end[what].length).length;
  const canLose = counts.some((_, gone) => losses(model, counts, counts.map((n, v) => (v === gone ? 0 : n))).tactics.length);
  const fates = canLose ? [`${having("tactics")} lost a tactic`] : [];
  const sizesVary = runs.some((rows) => Math.abs(sum(rows.at(-1)) - sum(rows[0])) > 1e-9);
  if (having("populations") || (!canLose && sizesVary)) {
    fates.push(`${having("populations") || "none"} ${model.layout.spans.length > 1 ? "lost a population" : "died out"}`);
  }
  const runsSince = `${SIZE} ${model.layout.network ? "runs without the lattice" : "more runs"} from ${time ? `${model.timeName} ${short(time)}` : "the start"}`;
  return fates.length ? `Of ${runsSince}, ${fates.join(" and ")}.` : `The thin lines are ${runsSince}.`;
}
