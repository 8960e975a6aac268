// The individuals: colour and shape for state, a box for each population, marks for recent events.
// An agent has an `id`, a `variable`, and `x` and `y` in thousandths of its box.

import { INK, MUTED, PAPER, clamp, shortened, widthOf } from "./canvas.js";
import { DotImage } from "./dots.js";

const RING = Array.from({ length: 17 }, (_, i) => [Math.cos((i * Math.PI) / 8), Math.sin((i * Math.PI) / 8)]);
const MARKS = {
  fight: [[[-1.2, 0.7], [1.2, -0.7]]],
  conversion: [RING],
  birth: [[[-1, 0], [1, 0]], [[0, -1], [0, 1]]],
  death: [[[-0.8, -0.8], [0.8, 0.8]], [[-0.8, 0.8], [0.8, -0.8]]],
};
const NAMES = { fight: "fight", conversion: "new tactic", birth: "birth", death: "death" };
const GAMELESS_NAMES = { ...NAMES, fight: "meeting", conversion: "switch" };

/** How long a mark takes to fade, and the least time from one set of marks to the next. */
const [MARK_MILLISECONDS, MARK_INTERVAL] = [320, 90];

const LABEL_OFFSETS = [-27, 27, -48, 48, -69, 69].flatMap((y) => [0, -52, 52].map((x) => [x, y]));
const [HEADING, ROW, GAP, MOST_KEYS] = [22, 20, 6, 8];

const strokes = (kind, at, size) => MARKS[kind].map((path) => path.map(([u, v]) => [at[0] + size * u, at[1] + size * v]));
const counted = new Intl.NumberFormat("en").format;

export class Field {
  /** `marked` collects the kinds of event that have happened, which are all that the key lists. */
  constructor(size, { layout, extent }, marked) {
    const [width, height] = size;
    this.layout = layout;
    this.marked = marked;
    this.every = extent.every ?? 1;
    this.width = width;
    this.height = height;
    this.curves = layout.views.states;
    this.owners = layout.spans.flatMap(([start, stop], population) => Array(stop - start).fill(population));
    const keys = this.keyEntries();
    this.keys = keys.slice(0, MOST_KEYS);
    this.unlisted = keys.length - this.keys.length;
    this.shapes = this.owners.map((_, variable) => keys.findIndex(({ variables }) => variables.includes(variable)));
    this.columns = clamp(Math.floor(width / (Math.max(...this.keys.map(({ name }) => widthOf(`${name}: ${counted(Math.max(Math.round(extent.peak), 100))}`))) + 18)), 2, 4);
    this.keyTop = height - ROW * (Math.ceil(this.keys.length / this.columns) + 1);
    this.boxes = this.makeBoxes(this.keyTop - 4);
    if (layout.network) this.shapes = this.shapes.map((shape, variable) => shape + keys.length * this.owners[variable]);
    const spacing = Math.sqrt(Math.max(this.boxes.length * this.boxes[0].width * this.boxes[0].height, 1) / extent.peak);
    this.size = Math.min((layout.network === "lattice" ? 0.8 : layout.network ? 0.4 : 0.56) * spacing, 20);
    this.recent = [];
  }

  /** A name for each colour in the field, with the variables that it covers. */
  keyEntries() {
    const entries = new Map();
    this.layout.variables.forEach(([, state], variable) => {
      const [start, stop] = this.layout.spans[this.owners[variable]];
      const [name, colour] = [stop - start === 1 ? this.curves.names[variable] : state, this.curves.colours[variable]];
      if (!entries.has(name + colour)) entries.set(name + colour, { name, colour, variables: [] });
      entries.get(name + colour).variables.push(variable);
    });
    return [...entries.values()];
  }

  /** A box for each population, each under its heading. On a network all share a square. */
  makeBoxes(bottom) {
    const side = Math.min(this.width, bottom - HEADING);
    if (this.layout.network) return [{ left: 0, top: HEADING, width: side, height: side }];
    const count = this.layout.spans.length;
    const columns = Math.min(count, 2);
    const [across, down] = [(this.width + GAP) / columns, bottom / Math.ceil(count / columns)];
    return this.layout.spans.map((_, box) => ({
      left: across * (box % columns), top: down * Math.floor(box / columns) + HEADING, width: across - GAP, height: down - HEADING,
    }));
  }

  /** Where a variable's box begins, and the pixels in a thousandth of it. */
  frameOf(variable) {
    const { left, top, width, height } = this.boxes[this.owners[variable] % this.boxes.length];
    const edge = this.size / 2 + 3;
    return [left + edge, top + height - edge, (width - 2 * edge) / 1000, (2 * edge - height) / 1000];
  }

  place({ variable, x, y }) {
    const [left, bottom, across, up] = this.frameOf(variable);
    return [left + across * x, bottom + up * y];
  }

  drawMarkKey(pen) {
    let x = 0;
    const y = this.height - ROW / 2;
    for (const [kind, name] of Object.entries(this.layout.hasTactics ? NAMES : GAMELESS_NAMES)) {
      if (!this.marked.has(kind)) continue;
      pen.lines(strokes(kind, [x + 8, y], 6), INK, 1.8);
      pen.text(x + 19, y, name, { colour: MUTED });
      x += 24 + widthOf(name);
    }
    if (this.unlisted) pen.text(this.width, y, `+${this.unlisted} states`, { align: "right", colour: MUTED });
  }

  /** Everyone as they are now. With an `encounter` of slow motion, all but its participants are faded. */
  agents(pen, { counts, points, marks }, encounter) {
    const hasParticipants = Boolean(encounter?.participants.length);
    this.drawDots(pen, points, hasParticipants ? 0.25 : 1);
    if (hasParticipants) this.drawEncounter(pen, encounter);
    else this.drawMarks(pen, marks);
    this.drawCounts(pen, counts);
    this.drawMarkKey(pen);
  }

  drawDots({ context, sharpness }, points, opacity) {
    if (!this.dots) this.prepareDots(context.canvas, sharpness);
    this.dots.clear();
    points.forEach((own, variable) => {
      this.dots.draw(this.sprites[variable], own, this.frameOf(variable).map((length) => length * sharpness), opacity);
    });
    context.putImageData(this.dots.image, 0, 0);
  }

  prepareDots(canvas, sharpness) {
    this.dots = new DotImage(canvas.width, canvas.height);
    for (const { left, top, width, height } of this.boxes) {
      this.dots.fill([left, top, left + width, top + height].map((length) => Math.round(length * sharpness)), PAPER);
    }
    this.sprites = this.layout.variables.map(([, state], variable) => {
      const size = sharpness * this.size * (state === "juvenile" ? 0.65 : 1);
      return this.dots.sprite(size, this.curves.colours[variable], this.shapes[variable]);
    });
  }

  drawMarks(pen, marks) {
    const now = performance.now();
    for (const kind in marks) if (marks[kind].length) this.marked.add(kind);
    this.recent = this.recent.filter(({ time }) => now - time < MARK_MILLISECONDS);
    if (!(now - this.recent.at(-1)?.time < MARK_INTERVAL)) this.recent.push({ time: now, marks });
    for (const { time, marks: { fight, ...others } } of this.recent) {
      const opacity = 1 - (now - time) / MARK_MILLISECONDS;
      // On a network, some have since moved apart, or met across the edge.
      const isNear = ([[x, y], [u, v]]) => !this.layout.network || Math.hypot(x - u, y - v) < this.width / 4;
      pen.lines(fight.map((pair) => pair.map((one) => this.place(one))).filter(isNear), INK, 1.2, 0.8 * opacity);
      const signs = Object.entries(others).flatMap(([kind, events]) =>
        events.flatMap(([agent]) => strokes(kind, this.place(agent), this.size / 2 + 3)));
      pen.lines(signs, INK, 1.8, opacity);
    }
  }

  /** The participants as they met. A ring round the one that acted has the colour that it has now. */
  drawEncounter(pen, { participants, meetings }) {
    const [at, size, [lead]] = [participants.map((agent) => this.place(agent)), Math.max(this.size, 16), participants];
    pen.lines(meetings.map((pair) => pair.map((one) => at[one])), INK, 2);
    participants.forEach(({ variable }, i) => pen.marker(at[i], size, this.curves.colours[variable], this.shapes[variable]));
    const colour = lead.dead ? INK : this.curves.colours[lead.becomes ?? lead.variable];
    pen.lines(strokes(lead.dead ? "death" : "conversion", at[0], 0.9 * size), colour, 3.5);
    const taken = [...at];
    participants.forEach(({ id }, i) => {
      const [[x, y], label] = [this.labelPlace(at[i], taken), `#${id}`];
      taken.push([x, y]);
      pen.lines([[at[i], [x, y]]], MUTED, 1, 0.6);
      pen.lines([[[x - 5 * label.length, y], [x + 5 * label.length, y]]], "#fff", 18);
      pen.text(x, y, label, { align: "center", size: 14, bold: true });
    });
  }

  /** The nearest place for a label that is in the field and hides nothing `taken`. */
  labelPlace(centre, taken) {
    const [x, y] = centre;
    const points = LABEL_OFFSETS.map(([u, v]) => [x + u, y + v]);
    const inside = points.filter(([u, v]) => u > 24 && u < this.width - 24 && v > HEADING && v < this.keyTop);
    const isClear = (point) => taken.every(([a, b]) => Math.abs(point[0] - a) > 50 || Math.abs(point[1] - b) > 19);
    return inside.find(isClear) ?? inside[0] ?? points[0];
  }

  drawCounts(pen, counts) {
    const total = (variables) => counted(variables.reduce((sum, variable) => sum + counts[variable], 0));
    const sample = this.every > 1 ? ` (1 in ${counted(this.every)} drawn)` : "";
    this.boxes.forEach(({ left, top, width }, index) => {
      const members = [...this.owners.keys()].filter((variable) => this.owners[variable] % this.boxes.length === index);
      const count = total(members);
      const name = shortened(this.layout.populations[index], width / 8 - (count + sample).length - 2);
      const words = this.boxes.length > 1 ? `${name}: ${count}` : `${count} individual${count === "1" ? "" : "s"}`;
      pen.text(left, top - 11, words + sample, { size: 14, bold: true });
    });
    const step = this.width / this.columns;
    this.keys.forEach(({ name, colour, variables }, index) => {
      const [x, y] = [step * (index % this.columns), this.keyTop + ROW * (Math.floor(index / this.columns) + 0.5)];
      const count = total(variables);
      pen.marker([x + 8, y], 12, colour, index);
      pen.text(x + 19, y, `${shortened(name, step / 7 - 4 - count.length)}: ${count}`, { size: 14 });
    });
  }

  describe({ counts }) {
    return `One dot an agent. ${counts.map((count, i) => `${this.curves.names[i]}: ${count}`).join(", ")}.`;
  }
}
