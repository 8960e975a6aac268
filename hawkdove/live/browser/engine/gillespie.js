// The counts of a generated program, jump by jump: the direct method of Gillespie (1977).

import { Fault } from "./numbers.js";
import { weighted } from "./random.js";

/** The time of the next jump is drawn ahead, so a run does not depend on where it is paused. */
export class JumpProcess {
  constructor(model, counts, random, time = 0) {
    this.counts = [...counts];
    this.random = random;
    this.time = time;
    this.retune(model);
  }

  /** Follow these rates from now on. Call it also after changing `counts`. */
  retune({ program, values, scale }) {
    this.reactions = program.reactions;
    this.evaluate = program.agents.rates({ ...values, scale });
    this.rates = new Float64Array(this.reactions.length);
    this.size = this.counts.reduce((total, count) => total + count, 0);
    this.schedule();
  }

  /** Make the jump that is due at `next`, and give its reaction. */
  jump() {
    const reaction = this.reactions[weighted(this.rates, this.total, this.random)];
    for (const change of reaction.changes) {
      this.counts[change[0]] += change[1];
      this.size += change[1];
    }
    this.time = this.next;
    this.schedule();
    return reaction;
  }

  schedule() {
    const rates = this.evaluate(this.counts, this.rates);
    let total = 0;
    for (let i = 0; i < rates.length; i++) {
      if (!(rates[i] < Infinity)) {
        throw new Fault(`The rate of “${this.reactions[i].name}” is negative or has no value. Change the sliders, and reset.`);
      }
      if (rates[i] > 0) total += rates[i];
    }
    this.total = total;
    this.next = this.time - Math.log(this.random()) / total;
  }
}
