// The individuals behind the counts. Agents in one state are alike, so a random one makes each jump.
// They have random numbers of their own, and watching them does not change a run.

const LATEST = 2;

/** A slot stays empty for this many more deaths, so that no birth hides the mark of a death. */
const EMPTY_SLOTS = 16;

// Steps of Roberts' R2 sequence, whose first n points are evenly spread for every n.
const [ACROSS, DOWN] = [0.7548776662466927, 0.5698402909980532];

/** Those in a few events of each kind, as they were, for the field to mark. */
export class Marks {
  constructor() {
    this.take();
  }

  note(kind, ...agents) {
    if (this.events[kind].length < LATEST) this.events[kind].push(agents.map((agent) => ({ ...agent })));
  }

  /** Since the previous call. */
  take() {
    const { events } = this;
    this.events = { fight: [], conversion: [], birth: [], death: [] };
    return events;
  }
}

export class Individuals {
  constructor({ spans }, counts, peak, random) {
    this.random = random;
    this.jitter = 0.25 / Math.sqrt(peak);
    this.owners = spans.flatMap(([start, stop], population) => Array(stop - start).fill(population));
    this.members = counts.map(() => []);
    this.boxes = spans.map(() => ({ used: 0, free: [] }));
    this.born = 0;
    this.marks = new Marks();
    const everyone = counts.flatMap((count, variable) => Array.from({ length: count }, () => [random(), variable]));
    for (const [, variable] of everyone.sort((a, b) => a[0] - b[0])) this.add(variable);
    this.marks.take();
  }

  add(variable) {
    const population = this.boxes[this.owners[variable]];
    const slot = population.free.length > EMPTY_SLOTS ? population.free.shift() : ++population.used;
    const x = slot * ACROSS + this.jitter * Math.sin(slot * slot);
    const y = slot * DOWN + this.jitter * Math.cos(slot * slot * 1.7);
    const agent = { id: ++this.born, variable, slot, x: 1000 * (x - Math.floor(x)), y: 1000 * (y - Math.floor(y)) };
    this.members[variable].push(agent);
    this.marks.note("birth", agent);
    return agent;
  }

  /** A random member of a variable who is not among `others`, if there is one. */
  any(variable, others = []) {
    const free = this.members[variable].filter((agent) => !others.some(({ id }) => id === agent.id));
    return free[Math.floor(this.random() * free.length)];
  }

  /** Carry out a reaction. It gives those who met, the variable that each was in, and the newborn. */
  apply({ left, right }) {
    const participants = left.map((variable) => this.take(variable));
    const open = [...right];
    const claim = (fits) => {
      const place = open.findIndex(fits);
      return place < 0 ? -1 : open.splice(place, 1)[0];
    };
    // Of two in one state, the first is the one that changes.
    const kept = [...left].reverse().map((own) => claim((other) => other === own)).reverse();
    participants.forEach((agent, i) => {
      const population = this.owners[left[i]];
      const next = kept[i] >= 0 ? kept[i] : claim((other) => this.owners[other] === population);
      if (next < 0) {
        this.boxes[population].free.push(agent.slot);
        agent.dead = true;
        this.marks.note("death", agent);
        return;
      }
      this.members[(agent.variable = next)].push(agent);
      if (next !== left[i]) this.marks.note("conversion", agent);
    });
    if (participants.length > 1) this.marks.note("fight", participants[0], participants[1]);
    return { participants, newborn: open.map((variable) => this.add(variable)) };
  }

  /** For each variable, x and y of each of its members in turn. */
  get points() {
    return this.members.map((agents) => {
      const points = new Float32Array(2 * agents.length);
      agents.forEach(({ x, y }, i) => {
        points[2 * i] = x;
        points[2 * i + 1] = y;
      });
      return points;
    });
  }

  take(variable) {
    const members = this.members[variable];
    const place = Math.floor(this.random() * members.length);
    const agent = members[place];
    members[place] = members.at(-1);
    members.pop();
    return agent;
  }
}
