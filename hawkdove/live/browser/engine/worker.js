// The worker. Like the server, it answers each request with the parts of the page that have changed.

import { dataFile, scenarioFile } from "./files.js";
import { summarise } from "./forecast.js";
import { Fault, short } from "./numbers.js";
import { tableAt } from "./setup.js";
import { NeedsMesa, Visit } from "./visit.js";

const SECONDS_A_FRAME = 1 / 45;
const SECONDS_AN_ENCOUNTER = 5;

/** These are large, and are replaced whole when they change. */
const BY_IDENTITY = ["layout", "forecasts", "ensemble", "keptPaths", "menu", "terms"];

const ACTIONS = {
  hello: (visit, { query, hasServer }) => visit.open(query, hasServer),
  topic: (visit, name) => visit.choose(name),
  setting: (visit, label) => visit.takeSetting(label),
  reset: (visit) => visit.reset(),
  seed: (visit, text) => visit.reseed(text),
  change: (visit, [key, value]) => visit.change(key, value),
  add: (visit, variable) => visit.add(variable),
  play: (visit, wanted) => visit.play(wanted),
  step: (visit) => visit.step(),
  tick: (visit) => visit.tick(),
  speed: (visit, speed) => (visit.speed = speed),
  slow: (visit, slow) => Object.assign(visit, { slow, tale: null }),
  view: (visit, view) => visit.setView(view),
  reveal: (visit, wanted) => (visit.revealed = wanted),
  notice: (visit, noticing) => Object.assign(visit, { noticing, revealed: visit.revealed || noticing }),
  keep: (visit) => visit.saved.keep(visit.run, visit.recipe),
  forget: (visit, letter) => visit.saved.forget(letter),
  ensemble: (visit) => visit.orderEnsemble(),
};

export function serve(catalogue, programs) {
  const answer = answering(catalogue, programs);
  self.onmessage = ({ data: [action, value] }) => self.postMessage(answer(action, value));
}

/** A function from a request to its reply. */
export function answering(catalogue, programs) {
  const visit = new Visit(catalogue, programs);
  const sent = new Map();
  let [records, recorded] = [null, 0];

  function isNew([name, part]) {
    const key = BY_IDENTITY.includes(name) ? part : JSON.stringify(part);
    const isSame = sent.has(name) && sent.get(name) === key;
    sent.set(name, key);
    return !isSame;
  }

  return (action, value) => {
    if (action === "save") {
      const text = value === "toml" ? scenarioFile(visit.run, visit.seed) : dataFile(visit.run);
      return { file: [`${visit.name}.${value}`, text] };
    }
    const trouble = attempt(visit, action, value);
    const { run } = visit;
    const parts = { ...status(visit), ...(action === "tick" ? {} : controls(visit)) };
    const from = records === run.records ? recorded : 0;
    [records, recorded] = [run.records, run.records.length];
    return {
      ...Object.fromEntries(Object.entries(parts).filter(isNew)),
      ...(from < recorded && { records: { from, counts: records.slice(from) } }),
      field: { counts: run.process.counts, spots: run.individuals.spots, marks: run.individuals.marks.take() },
      ...trouble,
    };
  };
}

/** What cannot be done leaves its reason in `fault`. */
function attempt(visit, action, value) {
  if (action !== "tick") visit.fault = "";
  try {
    ACTIONS[action](visit, value);
  } catch (error) {
    if (!(error instanceof Fault)) console.error(error);
    visit.playing = false;
    visit.fault = error instanceof Fault ? error.message : "That failed, which is a bug. Reset, or choose another setting.";
    if (error instanceof NeedsMesa) return { needsMesa: error.lesson };
  }
  return {};
}

function controls(visit) {
  const { catalogue, topic, setup, run } = visit;
  const changed = Object.keys(setup.changes);
  return {
    menu: catalogue.menu,
    runnable: Object.keys(catalogue.topics),
    leftOut: Object.keys(catalogue.leftOut),
    terms: catalogue.terms,
    speeds: catalogue.speeds,
    views: Object.keys(run.model.layout.views),
    view: visit.view,
    topic: topic.words,
    setting: changed.length ? "" : visit.setting.label,
    controls: setup.controls.map((control) => ({ ...control, value: null })),
    values: setup.values,
    changed,
    newcomers: run.model.newcomers,
    notice: visit.noticing ? topic.notice : "",
    kept: visit.saved.labels(visit.recipe),
    slow: visit.slow,
    speed: visit.speed,
    seed: visit.seed,
    query: visit.query,
  };
}

function status(visit) {
  const { run, revealed, tale } = visit;
  const { model, forecast } = run;
  const densities = run.isYearly ? model.initial : run.records.at(-1).map((count) => count / model.scale);
  const numbers = model.tableIsFixed ? null : tableAt(model, densities);
  const isAsWorkedOut = model.summary && !forecast.start && !run.history.length;
  const isOneShare = model.file.kind === "contest" && String(model.layout.spans) === "0,2" && !Number(model.file.growth);
  return {
    layout: model.layout,
    extent: { scale: model.scale, step: run.step, end: run.end, duration: model.duration, crowd: run.crowd, timeName: model.timeName },
    forecasts: run.forecasts,
    ensemble: visit.ensemble,
    keptPaths: visit.saved.paths,
    earnings: isOneShare ? numbers : null,
    table: numbers ? { ...model.table, cells: numbers.map((row) => row.map(short)) } : model.table,
    theory: revealed ? (isAsWorkedOut ? model.summary : summarise(model, forecast, visit.view)) : "",
    lines: revealed && !forecast.tossUp,
    aggregated: Boolean(forecast.aggregated),
    banded: Boolean(forecast.covariance),
    loss: run.loss,
    playing: visit.playing,
    progress: run.now,
    waiting: Boolean(visit.job),
    wait: secondsToWait(visit),
    tale: tale?.lines ?? [],
    scene: tale && { cast: tale.cast, meetings: tale.meetings },
    message: visit.message,
    fault: visit.fault,
    time: run.now,
    size: run.size,
  };
}

/** Until the page should ask again; 0 if it need not. */
function secondsToWait({ playing, slow, tale, speed, job }) {
  if (playing && slow && tale) return SECONDS_AN_ENCOUNTER / speed;
  return playing || job ? SECONDS_A_FRAME : 0;
}
