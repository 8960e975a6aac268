// One population on a torus. Its rates, payoffs and chances of copying are a generated program's.
// It is both a process, as `JumpProcess`, and its individuals, as `Individuals`.

import { Marks } from "./individuals.js";
import { range, sum } from "./numbers.js";
import { weighted } from "./random.js";
import { payoffsOf } from "./setup.js";

/** Places among a program's `attempts`. The first is a revision by the rule. */
const [MUTATION, SWAP] = [1, 2];

const SIDES = [[1, 0], [-1, 0], [0, 1], [0, -1]];
const CORNERS = [[1, 1], [1, -1], [-1, 1], [-1, -1]];

export class Lattice {
  constructor(model, counts, random) {
    const wanted = Math.max(sum(counts), model.file.neighbours + 1);
    const width = Math.max(3, Math.round(Math.sqrt(wanted)));
    const height = Math.max(3, Math.ceil(wanted / width));
    const steps = model.file.neighbours === 8 ? [...SIDES, ...CORNERS] : SIDES;
    this.places = range(width * height).map((index) => {
      const [x, y] = [index % width, Math.floor(index / width)];
      const adjacent = steps.map(([u, v]) => ((x + u + width) % width) + width * ((y + v + height) % height));
      return { x: (1000 * (x + 0.5)) / width, y: (1000 * (y + 0.5)) / height, adjacent, residents: [] };
    });
    this.random = random;
    this.counts = [...counts];
    this.time = 0;
    this.agents = [];
    this.marks = new Marks();
    this.latest = null;
    this.result = [0];
    const order = this.places.map((_, index) => [random(), index]).sort((a, b) => a[0] - b[0]);
    counts.forEach((count, variable) => range(count).forEach(() => this.add(variable, order.pop()[1])));
    this.marks.take();
    this.retune(model);
  }

  get size() {
    return this.agents.length;
  }

  retune({ program: { agents }, values }) {
    this.copying = agents.copying(values);
    this.payoffs = payoffsOf(agents, values);
    this.attempts = agents.attempts(values)([], []);
    this.rate = sum(this.attempts);
    this.schedule();
  }

  add(variable, place = this.draw(range(this.places.length))) {
    const agent = { id: this.agents.length + 1, variable, place };
    this.agents.push(agent);
    this.move(agent, place);
    this.marks.note("birth", agent);
  }

  /** It gives the reaction if somebody changes tactic, and else null. `latest` then has the details. */
  jump() {
    const agent = this.draw(this.agents);
    const own = agent.variable;
    this.time = this.next;
    this.schedule();
    const attempt = weighted(this.attempts, this.rate, this.random);
    if (attempt === SWAP) return this.swap(agent);
    this.latest = { participants: [agent], newborn: [] };
    const next = attempt === MUTATION ? this.draw(range(this.counts.length).filter((other) => other !== own)) : this.imitate(agent);
    if (next === own) return null;
    this.counts[own]--;
    this.counts[(agent.variable = next)]++;
    this.marks.note("conversion", agent);
    return { name: "revisions", left: [own], right: [next] };
  }

  apply() {
    return this.latest;
  }

  get points() {
    const points = this.counts.map(() => []);
    for (const { variable, x, y } of this.agents) points[variable].push(x, y);
    return points.map((own) => Float32Array.from(own));
  }

  /** The tactic that an agent ends with. Nobody takes two parts in one revision. */
  imitate(agent) {
    const peer = this.nearby(agent, [agent]);
    if (!peer || peer.variable === agent.variable) return agent.variable;
    const theirs = this.nearby(peer, [agent, peer]);
    const mine = this.nearby(agent, [agent, peer, theirs]);
    const earned = (player, opponent) => (opponent ? this.payoffs[player.variable][opponent.variable] : 0);
    const chance = this.copying([earned(agent, mine), earned(peer, theirs)], this.result)[0];
    if (mine) this.latest.round = { others: [peer, mine, theirs], chance };
    return this.random() < chance ? peer.variable : agent.variable;
  }

  /** One of the nearest who are not `engaged`: next door, or else ring by ring. */
  nearby({ place }, engaged) {
    let ring = [place, ...this.places[place].adjacent];
    for (let seen = ring; ring.length; seen = [...seen, ...ring]) {
      const free = [];
      for (const index of ring) {
        for (const other of this.places[index].residents) if (!engaged.includes(other)) free.push(other);
      }
      if (free.length) return this.draw(free);
      ring = [...new Set(ring.flatMap((index) => this.places[index].adjacent))].filter((index) => !seen.includes(index));
    }
    return null;
  }

  swap(agent) {
    let other = agent;
    while (other === agent && this.size > 1) other = this.draw(this.agents);
    const { place } = agent;
    this.move(agent, other.place);
    this.move(other, place);
    return null;
  }

  move(agent, place) {
    const from = this.places[agent.place];
    const to = this.places[place];
    const index = from.residents.indexOf(agent);
    if (index >= 0) {
      from.residents[index] = from.residents[from.residents.length - 1];
      from.residents.pop();
    }
    to.residents.push(agent);
    agent.place = place;
    agent.x = to.x;
    agent.y = to.y;
  }

  draw(choices) {
    return choices[Math.floor(this.random() * choices.length)];
  }

  schedule() {
    this.next = this.time - Math.log(this.random()) / (this.rate * this.size);
  }
}
