// One visitor's classroom: the lesson, the run, and what each control does.

import { SIZE, moreRuns } from "./ensemble.js";
import { Fault, short, sum } from "./numbers.js";
import { Run, firstCounts } from "./run.js";
import { SavedRuns } from "./saved_runs.js";
import { labelOf, setUp, textOf } from "./setup.js";

const SECONDS_A_DURATION = 20;
const MILLISECONDS_A_FRAME = 25;
const OURS = ["lesson", "setting", "seed", "view", "engine"];

/** Comes before a user's parameter that has the name of one of ours. */
const ESCAPE = "set.";

const plain = (word) => word.trim().toLowerCase().replace(/[\s_-]+/g, "-");

/** The lesson is one that only the Mesa models can run. */
export class NeedsMesa extends Fault {
  constructor(name, reason) {
    super(`${reason ?? `“${name}” is a preset`}, so it is not in this file. The command “hawkdove classroom” serves it.`);
    this.lesson = name;
  }
}

export class Session {
  constructor(catalogue, programs) {
    this.catalogue = catalogue;
    this.programs = programs;
    this.seed = this.speed = 1;
    this.playing = this.slow = false;
    this.message = this.fault = "";
  }

  get topic() {
    return this.catalogue.topics[this.name];
  }

  get description() {
    return { setting: this.setting.label, setup: this.firstSetup, seed: this.seed, history: this.run.history };
  }

  /** What has the lesson's own value is left out. */
  get query() {
    const query = new URLSearchParams({ lesson: this.name, seed: String(this.seed) });
    const number = this.topic.settings.indexOf(this.setting);
    if (number) query.set("setting", number + 1);
    if (this.view !== this.topic.view) query.set("view", this.view);
    for (const [key, value] of Object.entries(this.setup.changes)) {
      query.set(OURS.includes(key) ? ESCAPE + key : key, textOf(value));
    }
    return String(query).replace(/%2C|%5B|%5D/g, decodeURIComponent);
  }

  /** Open what an address names. If that is at fault, the plain lesson stays open. */
  open(address, hasServer = false) {
    const { menu, topics } = this.catalogue;
    const [firstHere] = Object.keys(topics);
    const query = new URLSearchParams(address);
    try {
      this.choose(query.get("lesson") ?? (hasServer ? menu[0][1][0][0] : firstHere));
      this.follow(query);
    } catch (error) {
      if (!this.run) this.choose(firstHere);
      if (!(error instanceof Fault) || error instanceof NeedsMesa) throw error;
      throw new Fault(`The address could not be followed. ${error.message}`);
    }
  }

  follow(query) {
    const { settings } = this.topic;
    const wanted = query.get("setting") ?? "1";
    const setting = settings[Number(wanted) - 1] ?? settings.find(({ label }) => plain(label) === plain(wanted));
    if (!setting) throw new Fault(`There is no setting '${wanted}'. Give a number from 1 to ${settings.length}.`);
    const keys = new Map([["cost", "C"], ...setting.controls.map(({ symbol, key }) => [symbol, key])]);
    for (const { key } of setting.controls) keys.set(key, key);
    const changes = Object.fromEntries(
      [...query]
        .filter(([word]) => !OURS.includes(word))
        .map(([word, text]) => [word.startsWith(ESCAPE) ? word.slice(ESCAPE.length) : word, text])
        .map(([word, text]) => [keys.get(word) ?? word, text]),
    );
    this.seed = this.parseSeed(query.get("seed") ?? "1");
    this.setView(query.get("view") ?? this.view);
    this.start(setUp(this.catalogue, this.programs, setting, changes), true);
    this.setting = setting;
    const unknown = Object.keys(changes).find((key) => !Object.hasOwn(this.setup.values, key));
    if (unknown) this.fault = `The address sets '${unknown}', which has no control here.`;
  }

  choose(word) {
    const { menu, topics, leftOut } = this.catalogue;
    const names = menu.flatMap(([, entries]) => entries.map(([name]) => name));
    const name = names.includes(word) ? word : names.find((one) => plain(one) === plain(word));
    if (!name) throw new Fault(`There is no lesson '${word}' here.`);
    if (!Object.hasOwn(topics, name)) throw new NeedsMesa(name, leftOut[name]);
    const { settings, view, guess } = topics[name];
    this.start(setUp(this.catalogue, this.programs, settings[0], {}), true);
    this.name = name;
    this.setting = settings[0];
    this.view = view;
    this.revealed = !guess;
    this.noticing = this.playing = false;
  }

  /** Another setting is another question, so its prediction is hidden again. */
  takeSetting(label) {
    const setting = this.topic.settings.find((one) => one.label === label);
    this.start(setUp(this.catalogue, this.programs, setting, {}));
    if (setting !== this.setting && this.topic.guess) this.revealed = false;
    this.setting = setting;
    this.playing = false;
  }

  reset() {
    this.playing = false;
    this.start(this.setup);
  }

  reseed(text) {
    this.seed = this.parseSeed(text);
    this.reset();
  }

  setView(view) {
    const views = Object.keys(this.run.model.layout.views);
    if (!views.includes(view)) throw new Fault(`There is no view '${view}'. Choose one of ${views.join(", ")}.`);
    this.view = view;
  }

  change(key, value) {
    const { controls, changes } = this.setup;
    const control = controls.find((one) => one.key === key);
    if (!control) return;
    // The shares and cells were those of other tactics.
    const stale = control.widget === "tactics" ? ["shares", "cell"] : [];
    const kept = controls.filter((one) => one.key in changes && !stale.includes(one.widget));
    const wanted = { ...Object.fromEntries(kept.map((one) => [one.key, changes[one.key]])), [key]: value };
    const setup = setUp(this.catalogue, this.programs, this.setting, wanted);
    if (!(control.live && this.run.now) || this.run.isExtinct) return this.start(setup);
    this.checkLimits();
    this.setup = setup;
    this.run.retune(setup.model);
    this.note(labelOf(control, setup.values[key]));
  }

  add(variable) {
    this.checkLimits();
    this.run.add(variable);
    this.narration = null;
    this.note(`${new Map(this.run.model.newcomers).get(variable)} added`);
  }

  play(wanted) {
    if (wanted) this.extendIfEnded();
    this.playing = wanted;
    this.ticked = performance.now();
  }

  step() {
    this.playing = false;
    this.extendIfEnded();
    const { isYearly, now, model } = this.run;
    this.advance(isYearly ? Math.floor(now) + 1 - now : model.duration / 40, 1000);
  }

  /** Play on for the time since the previous frame, and work on the hundred runs. */
  tick() {
    const seconds = (performance.now() - this.ticked) / 1000;
    this.ticked = performance.now();
    if (this.playing) {
      // A longer gap is that of a hidden tab, whose run waits.
      const span = (this.speed * this.run.model.duration * Math.min(seconds, 0.25)) / SECONDS_A_DURATION;
      this.advance(span, MILLISECONDS_A_FRAME);
    }
    const deadline = performance.now() + (this.playing ? 10 : 60);
    while (this.job && performance.now() < deadline) {
      const job = this.job;
      this.job = null; // in case it fails
      const { done, value } = job.next();
      if (done) ({ paths: this.ensemble, message: this.message } = value);
      else this.job = job;
    }
  }

  startEnsemble() {
    if (this.job) return;
    this.job = moreRuns(this.run, this.seed, this.batches++);
    this.message = `Running ${SIZE} more.`;
  }

  start(setup, afresh = false) {
    const { agents, kept } = this.catalogue.limits;
    const size = sum(firstCounts(setup.model));
    if (size > agents || !(size || setup.model.hasImmigrants)) {
      throw new Fault(
        `That would start with ${size.toLocaleString("en")} individuals, and a run in the classroom has from 1 to ` +
          `${agents.toLocaleString("en")}. Change the scale Ω or the starting density.`,
      );
    }
    const run = new Run(setup.model, this.seed, agents);
    if (afresh || String(run.model.layout.variables) !== String(this.run.model.layout.variables)) {
      this.saved = new SavedRuns(kept);
    }
    this.run = run;
    this.setup = this.firstSetup = setup;
    this.ensemble = this.job = this.narration = null;
    this.message = "";
    this.batches = 0;
  }

  note(change) {
    const when = `${this.run.model.timeName} ${short(this.run.origin.time)}`;
    this.job = null;
    this.run.history = [...this.run.history.slice(-50), `${change} at ${when}`];
    this.message = `The prediction starts again from ${when}: ${change}.`;
  }

  advance(span, milliseconds) {
    const { run } = this;
    if (this.slow) this.narration = run.encounter();
    else run.advance(span, milliseconds);
    if (run.isExtinct || run.now >= run.end) {
      if (run.isExtinct) run.passTo(Math.min(run.records.length * run.step, run.end));
      this.playing = false;
      this.message = run.isExtinct ? "Everyone has died. Reset starts again." : "The run has ended. Press Play to go on.";
    } else if (run.size > run.mostAgents) {
      this.checkLimits();
    }
  }

  extendIfEnded() {
    const { run } = this;
    if (run.isExtinct) throw new Fault("Everyone has died. Reset starts again.");
    if (run.now < run.end && run.size <= run.mostAgents) return;
    this.checkLimits();
    run.extendPast(run.now);
    this.message = "";
  }

  /** Refuse to carry on a run that has grown too large or too long. */
  checkLimits() {
    const { size, mostAgents, now, model } = this.run;
    if (size > mostAgents) {
      throw new Fault(
        `There are over ${mostAgents.toLocaleString("en")} individuals, the most that a run here can have. ` +
          "Lower Ω to follow the growth for longer.",
      );
    }
    if (now >= (this.catalogue.limits.durations - 0.5) * model.duration) {
      throw new Fault("This run is as long as a run here can be. Reset starts again.");
    }
  }

  parseSeed(text) {
    const largest = this.catalogue.limits.seed;
    if (/^\s*\d+\s*$/.test(text) && Number(text) <= largest) return Number(text);
    throw new Fault(`'${text}' is not a seed. Type a whole number from 0 to ${largest.toLocaleString("en")}.`);
  }
}
