// A generated life cycle, year by year: the agents' draws, and the mean and covariance of those.

import { Fault, range, sum } from "./numbers.js";

const ROUNDING = 1e-9;

/** A year ends this much before its record is taken. */
const EARLY = 1e-9;

/** As `JumpProcess`. All agents act on the same rates; what they do is then handed out one at a time. */
export class YearlyProcess {
  constructor(model, counts, random, time = 0) {
    this.counts = [...counts];
    this.random = random;
    this.time = time;
    this.next = Math.floor(time) + 1 - EARLY;
    this.due = [];
    this.retune(model);
  }

  retune({ program, values, scale }) {
    this.reactions = program.reactions;
    this.evaluate = program.agents.rates({ ...values, scale });
    this.size = this.counts.reduce((total, count) => total + count, 0);
  }

  /** It gives null if nobody is left to act. */
  jump() {
    if (!this.due.length) this.due = this.drawYear().reverse();
    const reaction = this.due.pop() ?? null;
    for (const [variable, change] of reaction?.changes ?? []) {
      this.counts[variable] += change;
      this.size += change;
    }
    this.time = this.next;
    if (!this.due.length) this.next = Math.round(this.next) + 1 - EARLY;
    return reaction;
  }

  /** Each agent has Poisson offspring, and then makes one transition or dies. */
  drawYear() {
    const { reactions, random } = this;
    const rates = this.evaluate(this.counts, []);
    const events = [];
    this.counts.forEach((count, own) => {
      const its = range(reactions.length).filter((r) => reactions[r].left[0] === own);
      const [births, fates] = ["births", "transitions"].map((name) => its.filter((r) => reactions[r].name === name));
      const survival = fates.reduce((total, r) => total + rates[r], 0);
      if (count && !(survival <= 1 + ROUNDING && its.every((r) => rates[r] >= -ROUNDING && rates[r] < 1000))) {
        throw new Fault("A chance or a number of offspring is out of range. Change the sliders, and reset.");
      }
      const death = { name: "death", left: [own], right: [], changes: [[own, -1]] };
      for (let agent = 0; agent < count; agent++) {
        for (const r of births) {
          for (let used = -Math.log(random()); used < rates[r]; used -= Math.log(random())) events.push(reactions[r]);
        }
        let luck = random();
        const fate = reactions[fates.find((r) => (luck -= rates[r]) < 0)] ?? death;
        if (fate.changes.length) events.push(fate);
      }
    });
    return events;
  }
}

/** The densities in each of the next `years`, and their covariance by the linear noise approximation. */
export function solveYears({ program: { equations }, values, scale }, first, years, mostAgents) {
  const n = first.length;
  const [means, jacobian, diffusion] = [equations.drift(values), equations.jacobian(values), equations.diffusion(values)];
  const [complete, covariance] = [[first], [Array(n * n).fill(0)]];
  const entries = (entry) => range(n * n).map((at) => entry(Math.floor(at / n), at % n));
  const total = (term) => sum(range(n).map(term));
  for (let year = 0; year < years; year++) {
    const [now, before] = [complete.at(-1), covariance.at(-1)];
    if (year && sum(now) * scale > mostAgents) break;
    const [slopes, added] = [jacobian(now, []), diffusion(now, [])];
    const carried = entries((i, j) => total((k) => slopes[i * n + k] * before[k * n + j]));
    covariance.push(entries((i, j) => total((k) => carried[i * n + k] * slopes[j * n + k]) + added[i * n + j] / scale));
    complete.push(means(now, []));
  }
  return { complete, covariance };
}
