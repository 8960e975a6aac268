// One run on its way: its record so far, and the forecasts made along it.

import { predict } from "./forecast.js";
import { JumpProcess } from "./gillespie.js";
import { Individuals } from "./individuals.js";
import { Lattice } from "./lattice.js";
import { narrate, tellYear } from "./narration.js";
import { nearestWhole, short, sum } from "./numbers.js";
import { generator } from "./random.js";
import { YearlyProcess } from "./years.js";

const RECORDS = 200;
const FORECASTS = 20;

/** The jumps that slow motion waits through for one that changes something. */
const MOST_SILENT_EVENTS = 100000;
const [AGENTS, DISPLAY] = [0, 1];

/** The first stream of a seed that a run itself does not use. */
export const SPARE_STREAM = 2;

/** The counts alone, as if anyone could meet anyone. */
export const mixedProcess = (model, counts, random, time = 0) =>
  new (model.timeName === "year" ? YearlyProcess : JumpProcess)(model, counts, random, time);

export const firstCounts = ({ initial, scale }) => initial.map((density) => nearestWhole(density * scale));

/** The variables and the populations that `after` lacks for good, of those that were there `before`. */
export function losses({ layout, losable, refillable }, before, after) {
  const [tactics, populations] = [[], []];
  layout.spans.forEach(([start, stop], index) => {
    if (!sum(after.slice(start, stop))) {
      if (sum(before.slice(start, stop)) && !refillable[index]) populations.push(index);
      return;
    }
    for (let v = start; v < stop; v++) if (before[v] && !after[v] && losable[v]) tactics.push(v);
  });
  return { tactics, populations };
}

/** `origin` is the start or the visitor's latest change, with the counts and forecast there. */
export class Run {
  constructor(model, seed, mostAgents) {
    const counts = firstCounts(model);
    this.model = model;
    this.mostAgents = mostAgents;
    const lattice = model.layout.network ? new Lattice(model, counts, generator(seed, AGENTS)) : null;
    this.process = lattice ?? mixedProcess(model, counts, generator(seed, AGENTS));
    this.now = 0;
    this.end = model.duration;
    this.isYearly = model.timeName === "year";
    this.step = this.isYearly ? 1 : model.duration / RECORDS;
    this.records = [counts];
    this.history = [];
    this.forecasts = [];
    this.ever = counts;
    this.loss = "";
    this.restartTheory();
    this.peak = Math.min(Math.max(...this.forecast.complete.map(sum), 1 / model.scale) * model.scale, mostAgents);
    this.individuals = lattice ?? new Individuals(model.layout, counts, this.peak, generator(seed, DISPLAY));
  }

  get size() {
    return this.process.size;
  }

  get isExtinct() {
    return !this.size && !this.model.hasImmigrants;
  }

  get forecast() {
    return this.forecasts.at(-1);
  }

  /** Go on by `span`, but not past the end or `mostAgents`, nor for over `milliseconds`. */
  advance(span, milliseconds) {
    const { process } = this;
    const goal = this.now + span > this.end * (1 - 1e-9) ? this.end : this.now + span;
    const deadline = performance.now() + milliseconds;
    for (let jumps = 1; process.next <= goal; jumps++) {
      this.passTo(process.next);
      const reaction = process.jump();
      if (reaction) this.individuals.apply(reaction);
      if (this.size > this.mostAgents || (!this.isYearly && jumps % 256 === 0 && performance.now() > deadline)) return;
    }
    this.passTo(goal);
  }

  /** Go on to the next change, or through a year, and tell it. */
  encounter() {
    const { process, individuals } = this;
    if (this.isYearly) {
      const before = [...process.counts];
      this.advance(Math.floor(this.now) + 1 - this.now, Infinity);
      return tellYear(this.model, this.now, before, process.counts);
    }
    for (let jumps = 0; jumps < MOST_SILENT_EVENTS; jumps++) {
      this.passTo(Math.min(process.next, this.end));
      if (process.next > this.end) break;
      const reaction = process.jump();
      if (reaction) return narrate(this.model, individuals, reaction, individuals.apply(reaction));
    }
    return { lines: ["Nothing changes: nobody meets anybody from whom there is more to learn."], participants: [], meetings: [] };
  }

  /** Follow other rates from now on, with time enough left to see what they do. */
  retune(model) {
    this.model = model;
    this.process.time = this.now;
    this.process.retune(model);
    this.extendPast(this.now + model.duration / 2);
    this.tellLosses(this.process.counts, this.now);
  }

  add(variable) {
    this.process.counts[variable]++;
    this.individuals.add(variable);
    if (!this.now) this.records = [[...this.process.counts]];
    this.retune(this.model);
  }

  extendPast(time) {
    const { duration } = this.model;
    this.end = Math.max(this.end, duration * (Math.floor(time / duration + 1e-9) + 1));
    this.restartTheory();
  }

  restartTheory() {
    this.known = [...this.process.counts];
    const time = this.isYearly ? Math.floor(this.now) : this.now;
    this.predictFrom(this.known, time);
    this.origin = { time, counts: this.known, forecast: this.forecast };
  }

  predictFrom(counts, time) {
    const stop = this.end > time ? this.end : time + this.model.duration;
    const forecast = predict(this.model, counts, time, stop, this.mostAgents);
    const earlier = this.forecasts.slice(-FORECASTS).filter(({ start }) => start < time);
    this.forecasts = [...earlier.map((one) => ({ ...one, stop: Math.min(one.stop, time) })), forecast];
  }

  /** Records are made at fixed times, whatever the pace of watching. */
  passTo(time) {
    this.now = time;
    while (this.records.length * this.step <= time * (1 + 1e-12)) {
      const [counts, when] = [[...this.process.counts], this.records.length * this.step];
      this.records.push(counts);
      const { tactics, populations } = losses(this.model, this.known, counts);
      if (!this.size || !(tactics.length + populations.length)) continue;
      this.tellLosses(counts, when);
      this.known = counts;
      this.predictFrom(counts, when);
    }
  }

  /** Set `loss` to a sentence on every tactic and population that is gone for good. */
  tellLosses(counts, time) {
    const { layout } = this.model;
    this.ever = this.ever.map((count, variable) => count + this.known[variable]);
    const { tactics, populations } = losses(this.model, this.ever, counts);
    const news = populations.map((index) => `${layout.populations[index]} has died out`);
    const names = tactics.map((variable) => layout.views.states.names[variable]);
    if (names.length) news.push(`no ${names.join(" and no ")} is left to copy`);
    this.loss = news.length ? `By ${this.model.timeName} ${short(time)}, ${news.join(", and ")}. The theory now starts from there.` : "";
  }
}
