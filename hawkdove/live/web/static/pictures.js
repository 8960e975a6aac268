// The three pictures of a run, drawn from what an engine or a replay gives.

import { Pen, sharpness } from "./canvas.js";
import { Earnings, PhasePlane, TimeChart } from "./charts.js";
import { find, sizeOf } from "./dom.js";
import { Field } from "./field.js";

export const PANELS = ["field", "time", "side"];

/** A change of any of these needs new backdrops. */
const SUBJECTS = ["layout", "extent", "view", "forecasts", "ensemble", "keptPaths", "earnings", "theory", "lines"];

/** A screen reader has no use for a new description in each frame. */
const DESCRIBING_MILLISECONDS = 500;

export class Pictures {
  /** `onCaption(panel, words)` hears of each chart's heading. */
  constructor(onCaption) {
    this.onCaption = onCaption;
    this.rows = [];
    this.marked = new Set();
    this.described = 0;
    const watcher = new ResizeObserver(() => {
      if (this.run && String(this.measure()) !== String(this.sizes)) this.draw(true);
    });
    for (const name of PANELS) watcher.observe(find(`#${name} .picture`));
  }

  /** `run` has all the parts, and `changes` those that are new. `run.shown` may hide later records. */
  show(run, changes) {
    this.run = run;
    if (changes.layout) this.marked.clear();
    let outgrown = false;
    if (changes.records) {
      const added = changes.records.counts.map((counts) => counts.map((count) => count / run.extent.scale));
      this.rows.splice(changes.records.from, Infinity, ...added);
      outgrown = !changes.records.from || this.charts.some(([, chart]) => !added.every((row) => chart.fits(row)));
    }
    const isNew = outgrown || SUBJECTS.some((part) => part in changes);
    if (isNew || "records" in changes || "field" in changes || "encounter" in changes) this.draw(isNew);
  }

  measure() {
    return PANELS.map((name) => sizeOf(find(`#${name} .picture`)));
  }

  pen(name, layer) {
    return new Pen(find(`#${name} .${layer}`), this.sizes[PANELS.indexOf(name)], this.sharpness);
  }

  draw(withBackdrops) {
    const { run } = this;
    if (withBackdrops) this.drawBackdrops();
    const rows = run.shown ? this.rows.slice(0, run.shown) : this.rows;
    this.field.agents(this.pen("field", "frame"), run.field, run.encounter);
    if (withBackdrops || rows.length !== this.drawn) {
      for (const [name, chart] of this.charts) chart.agents(this.pen(name, "frame"), rows);
    }
    this.drawn = rows.length;
    if (run.playing && performance.now() - this.described < DESCRIBING_MILLISECONDS) return;
    this.described = performance.now();
    find("#field .picture").ariaLabel = this.field.describe(run.field);
    for (const [name, chart] of this.charts) find(`#${name} .picture`).ariaLabel = chart.describe(rows);
  }

  drawBackdrops() {
    const run = { ...this.run, rows: this.rows };
    const Side = run.earnings ? Earnings : run.layout.planes[run.view] && PhasePlane;
    find("#side").classList.toggle("unused", !Side);
    const [field, time, side] = (this.sizes = this.measure());
    this.sharpness = sharpness();
    this.field = new Field(field, run, this.marked);
    /** @type {[string, TimeChart | PhasePlane | Earnings][]} */
    this.charts = [["time", new TimeChart(time, run)]];
    if (Side) this.charts.push(["side", new Side(side, run)]);
    const { colours } = run.layout.views[run.view];
    find("#key").style.setProperty("--curves", `${colours[0]} 50%, ${colours[1] ?? colours[0]} 50%`);
    for (const [name, chart] of this.charts) {
      this.onCaption(name, chart.caption);
      chart.backdrop(this.pen(name, "backdrop"));
    }
  }
}
