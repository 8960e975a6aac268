// The worker. Like the server, it answers each request with the parts of the page that have changed.

import { dataFile, scenarioFile } from "./files.js";
import { summarise } from "./forecast.js";
import { Fault, short } from "./numbers.js";
import { tableAt } from "./setup.js";
import { NeedsMesa, Session } from "./session.js";

const SECONDS_A_FRAME = 1 / 45;
const SECONDS_AN_ENCOUNTER = 5;

/** These are large, and are replaced whole when they change. */
const BY_IDENTITY = ["layout", "forecasts", "ensemble", "keptPaths", "menu", "terms"];

const ACTIONS = {
  hello: (session, { query, hasServer }) => session.open(query, hasServer),
  topic: (session, name) => session.choose(name),
  setting: (session, label) => session.takeSetting(label),
  reset: (session) => session.reset(),
  seed: (session, text) => session.reseed(text),
  change: (session, [key, value]) => session.change(key, value),
  add: (session, variable) => session.add(variable),
  play: (session, wanted) => session.play(wanted),
  step: (session) => session.step(),
  tick: (session) => session.tick(),
  speed: (session, speed) => (session.speed = speed),
  slow: (session, slow) => Object.assign(session, { slow, narration: null }),
  view: (session, view) => session.setView(view),
  reveal: (session, wanted) => (session.revealed = wanted),
  notice: (session, noticing) => Object.assign(session, { noticing, revealed: session.revealed || noticing }),
  keep: (session) => session.saved.keep(session.run, session.description),
  forget: (session, letter) => session.saved.forget(letter),
  ensemble: (session) => session.startEnsemble(),
};

export function serve(catalogue, programs) {
  const answer = answering(catalogue, programs);
  self.onmessage = ({ data: [action, value] }) => self.postMessage(answer(action, value));
}

/** A function from a request to its reply. */
export function answering(catalogue, programs) {
  const session = new Session(catalogue, programs);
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
      const text = value === "toml" ? scenarioFile(session.run, session.seed) : dataFile(session.run);
      return { file: [`${session.name}.${value}`, text] };
    }
    const trouble = attempt(session, action, value);
    const { run } = session;
    const parts = { ...status(session), ...(action === "tick" ? {} : controls(session)) };
    const from = records === run.records ? recorded : 0;
    [records, recorded] = [run.records, run.records.length];
    return {
      ...Object.fromEntries(Object.entries(parts).filter(isNew)),
      ...(from < recorded && { records: { from, counts: records.slice(from) } }),
      field: { counts: run.process.counts, points: run.individuals.points, marks: run.individuals.marks.take() },
      ...trouble,
    };
  };
}

/** What cannot be done leaves its reason in `fault`. */
function attempt(session, action, value) {
  if (action !== "tick") session.fault = "";
  try {
    ACTIONS[action](session, value);
  } catch (error) {
    if (!(error instanceof Fault)) console.error(error);
    session.playing = false;
    session.fault = error instanceof Fault ? error.message : "That failed, which is a bug. Reset, or choose another setting.";
    if (error instanceof NeedsMesa) return { needsMesa: error.lesson };
  }
  return {};
}

function controls(session) {
  const { catalogue, topic, setup, run } = session;
  const changed = Object.keys(setup.changes);
  return {
    menu: catalogue.menu,
    runnable: Object.keys(catalogue.topics),
    leftOut: Object.keys(catalogue.leftOut),
    terms: catalogue.terms,
    speeds: catalogue.speeds,
    views: Object.keys(run.model.layout.views),
    view: session.view,
    topic: topic.words,
    setting: changed.length ? "" : session.setting.label,
    controls: setup.controls.map((control) => ({ ...control, value: null })),
    values: setup.values,
    changed,
    newcomers: run.model.newcomers,
    notice: session.noticing ? topic.notice : "",
    kept: session.saved.labels(session.description),
    slow: session.slow,
    speed: session.speed,
    seed: session.seed,
    query: session.query,
  };
}

function status(session) {
  const { run, revealed, narration } = session;
  const { model, forecast } = run;
  const densities = run.isYearly ? model.initial : run.records.at(-1).map((count) => count / model.scale);
  const numbers = model.table.is_numeric ? tableAt(model, densities) : null;
  const isAsWorkedOut = model.summary && !forecast.start && !run.history.length;
  const isOneShare = model.program.agents.payoffs && String(model.layout.spans) === "0,2" && !model.values.growth;
  return {
    layout: model.layout,
    extent: { scale: model.scale, step: run.step, end: run.end, duration: model.duration, peak: run.peak, timeName: model.timeName },
    forecasts: run.forecasts,
    ensemble: session.ensemble,
    keptPaths: session.saved.paths,
    earnings: isOneShare ? numbers : null,
    table: numbers ? { ...model.table, cells: numbers.map((row) => row.map(short)) } : model.table,
    theory: revealed ? (isAsWorkedOut ? model.summary : summarise(model, forecast, session.view)) : "",
    lines: revealed && !forecast.nearThreshold,
    aggregated: Boolean(forecast.aggregated),
    banded: Boolean(forecast.covariance),
    loss: run.loss,
    playing: session.playing,
    progress: run.now,
    waiting: Boolean(session.job),
    wait: secondsToWait(session),
    narration: narration?.lines ?? [],
    encounter: narration && { participants: narration.participants, meetings: narration.meetings },
    message: session.message,
    fault: session.fault,
    time: run.now,
    size: run.size,
  };
}

/** Until the page should ask again; 0 if it need not. */
function secondsToWait({ playing, slow, narration, speed, job }) {
  if (playing && slow && narration) return SECONDS_AN_ENCOUNTER / speed;
  return playing || job ? SECONDS_A_FRAME : 0;
}
