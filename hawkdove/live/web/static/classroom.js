// The classroom page. An engine holds the run, and replies to each request with what has changed.

import { short } from "./canvas.js";
import { takeSecret } from "./connection.js";
import { buildControls, buildTable, showCells, showValues } from "./controls.js";
import { find, findAll, make, press, refill, saveFile, setText } from "./dom.js";
import { isFile, startBrowser, startMesa } from "./engines.js";
import { Pictures } from "./pictures.js";
import { explained, learn, term } from "./terms.js";

const SECONDS_A_DURATION = 20;
const MILLISECONDS_TO_SAY_WORKING = 800;

/** @type {Record<string, any>} */
const state = { narration: [], values: {}, changed: [] };
const queue = [];
const pictures = new Pictures((name, words) => write(`#${name} h3`, words));
let busy = true;
let ticked = 0;
let timer, workingTimer, shownTopic, paceSince;

takeSecret();
const prefersBrowser = isFile || new URLSearchParams(location.search).get("engine") === "browser";
let engine = (prefersBrowser ? startBrowser : startMesa)(greeting, hear);

function greeting() {
  queue.length = 0;
  setBusy(true);
  return { query: location.search.slice(0, 2000), hasServer: !isFile };
}

/** The server runs what the browser cannot. */
function turnToMesa(lesson) {
  if (state.topic) showAddress(String(new URLSearchParams({ lesson, seed: state.seed })));
  engine.stop();
  engine = startMesa(greeting, hear);
}

function showAddress(query) {
  try {
    history.replaceState(null, "", `?${query}${prefersBrowser && !isFile ? "&engine=browser" : ""}`);
  } catch {
    // A course page may embed the file in a frame that has no address of its own.
  }
}

function chooseTopic(lesson) {
  if (!prefersBrowser || engine.name === "browser") return request("topic", lesson);
  location.search = String(new URLSearchParams({ lesson, seed: state.seed, engine: "browser" }));
}

/** One request is out at a time. Of those that wait, a slider's latest replaces its earlier ones. */
function request(action, value = null) {
  const replaces = ([kind, old]) => kind === action && (kind !== "change" || old[0] === value[0]);
  const stale = ["change", "step"].includes(action) ? queue.findIndex(replaces) : -1;
  if (stale >= 0) queue.splice(stale, 1);
  if (queue.length < 20) queue.push([action, value]);
  if (!busy) sendNext();
}

function sendNext() {
  clearTimeout(timer);
  const [action, value] = queue.shift();
  if (action === "tick" || action === "step") ticked = performance.now();
  setBusy(true);
  // Each reply waits a moment for the next request, so that a held key is not a flood.
  if (action === "tick" || engine.name === "browser") engine.send(action, value);
  else timer = setTimeout(() => engine.send(action, value), 25);
}

function setBusy(value) {
  busy = value;
  document.body.dataset.busy = String(value);
  clearTimeout(workingTimer);
  const sign = find("#working");
  if (value) workingTimer = setTimeout(() => (sign.hidden = false), MILLISECONDS_TO_SAY_WORKING);
  else if (!sign.hidden) sign.hidden = true;
}

function hear(changes) {
  if (changes.needsMesa && !isFile) return turnToMesa(changes.needsMesa);
  Object.assign(state, changes);
  for (const [parts, show] of VIEWS) if (parts.some((part) => part in changes)) show(changes);
  pictures.show(state, changes);
  if (queue.length) return sendNext();
  if (!state.playing || "values" in changes) showValues(state.values, state.changed);
  setBusy(false);
  if (!state.wait) return;
  // A hidden tab gets no animation frames, so its run waits for the visitor to come back.
  const tick = () => requestAnimationFrame(() => busy || request("tick"));
  const delay = ticked + 1000 * state.wait - performance.now() - 8;
  if (delay > 0) timer = setTimeout(tick, delay);
  else tick();
}

const change = (key, value) => request("change", [key, value]);
const option = (value, label) => make("option", { value }, label);
const write = (selector, text) => find(selector).replaceChildren(...explained(text));

function choices(selector, names, chosen, action) {
  refill(find(selector), names.map((name) => {
    const button = make("button", { name, onclick: () => request(action, name) }, name);
    press(button, name === chosen);
    return button;
  }));
}

function showMenu() {
  const group = ([label, entries]) => make("optgroup", { label }, ...entries.map(([name, words]) => option(name, words)));
  const isOffered = ([name]) => !isFile || state.runnable.includes(name) || state.leftOut.includes(name);
  const groups = state.menu.map(([label, entries]) => [label, entries.filter(isOffered)]);
  find("#menu").replaceChildren(...groups.filter(([, entries]) => entries.length).map(group));
  for (const entry of isFile ? find("#menu").options : []) {
    if (state.leftOut.includes(entry.value)) entry.append(" (not in this file)");
  }
  for (const part of findAll(".served")) part.hidden = isFile;
  find("#engine").value = engine.name;
  const speeds = state.speeds.map((speed) => option(speed, `${{ 0.25: "¼", 0.5: "½" }[speed] ?? speed}×`));
  find("#speed").replaceChildren(...speeds);
}

function showTopic() {
  const { title, question, introduction, terms, has_notice } = state.topic;
  learn({ ...state.terms, ...terms });
  document.title = `${title} · hawkdove classroom`;
  write("#question", question || title);
  const seen = new Set();
  const paragraphs = introduction.split("\n").map((text) => make("p", {}, ...explained(text, seen)));
  find("#introduction").replaceChildren(...paragraphs);
  find("#introduce").hidden = !introduction;
  find("#notice").hidden = !has_notice;
  introduce(Boolean(introduction));
}

function introduce(wanted) {
  document.body.classList.toggle("introducing", wanted);
  press(find("#introduce"), wanted);
}

function showTask() {
  write("#task", state.notice || state.topic.task);
  find("#task").classList.toggle("notice", Boolean(state.notice));
  press(find("#notice"), state.notice);
}

function showTable(changes) {
  if (state.table.varies && !("topic" in changes || "controls" in changes || "query" in changes)) showCells(state.table);
  else buildTable(state.table, state.controls, change);
}

function showNewcomers() {
  const isCrowded = state.newcomers.length > 2;
  refill(find("#newcomers"), state.newcomers.map(([variable, name]) => {
    const label = `Add ${/^[aeiou]/i.test(name) ? "an" : "a"} ${name}`;
    const onclick = () => request("add", variable);
    return make("button", { name, "aria-label": label, onclick }, isCrowded ? `+ ${name}` : label);
  }));
}

function showKept() {
  find("#kept").replaceChildren(...state.kept.map(([letter, label]) => {
    const onclick = () => (request("forget", letter), find("#keep").focus());
    const forget = make("button", { "aria-label": `Forget run ${letter}`, onclick }, "×");
    return make("li", {}, make("b", {}, letter), make("span", {}, label), forget);
  }));
}

function showTheory({ theory }) {
  const hint = make("span", { class: "hint" }, "What will happen? Guess first.");
  const { start } = state.forecasts.at(-1);
  const since = start ? `, from ${state.extent.timeName} ${short(start)} on` : "";
  const told = state.theory ? [term("theory", "Theory"), `${since}: `, ...explained(state.theory)] : [hint];
  find("#theory").replaceChildren(...told);
  find("#theory").classList.toggle("long", state.theory.length > 150);
  setText("#reveal", state.theory ? "Hide the prediction" : "Show the prediction");
  find("#reveal").classList.toggle("main", !state.theory);
  find("#key").classList.toggle("agents-only", !state.lines);
  find("#key .dashed").hidden = !state.aggregated;
  find("#key .band").hidden = !state.banded;
  if (theory && state.topic.name === shownTopic) introduce(false);
  shownTopic = state.topic.name;
}

function showNews() {
  const { fault, narration, slow, loss, message } = state;
  const news = find("#news");
  const hint = (text) => [make("p", { class: "hint" }, ...explained(text))];
  let lines = hint("Each dot is one agent. Slow motion tells what they do, and the seed sets their luck.");
  if (fault) lines = [make("p", { class: "fault", role: "alert" }, fault)];
  else if (narration.length) lines = narration.map((line) => make("p", {}, line));
  else if (slow) lines = hint("Press Step or Play to follow one meeting at a time.");
  else if (loss || message) lines = [make("p", {}, make("b", {}, loss), ` ${message}`)];
  news.replaceChildren(...lines);
  document.body.classList.toggle("slow", slow);
  document.body.classList.toggle("telling", narration.length > 0 && !fault);
}

function showButtons() {
  setText("#play", state.playing ? "Pause" : "Play");
  setText("#more", state.waiting ? "Running…" : "Run 100 more");
  press(find("#slow"), state.slow);
  find("#speed").value = state.speed;
  if (state.playing || state.waiting) introduce(false);
}

function showClock() {
  Object.assign(document.body.dataset, { time: state.time, size: state.size });
  if (state.time) introduce(false);
}

/** Say so if a run falls behind the speed that was asked for, whatever the cause. */
function showPace(changes) {
  const now = { clock: performance.now() / 1000, progress: state.progress };
  const isSteady = state.playing && !state.slow && !["playing", "speed", "extent"].some((part) => part in changes);
  if (!isSteady || !paceSince || now.progress < paceSince.progress) {
    paceSince = now;
    return setText("#slowed", "");
  }
  if (now.clock - paceSince.clock < 2) return;
  const durations = (now.progress - paceSince.progress) / state.extent.duration;
  const speed = (durations * SECONDS_A_DURATION) / (now.clock - paceSince.clock);
  const why = engine.name === "mesa" ? "the server is busy" : "it has too many events for this device";
  setText("#slowed", speed < 0.8 * state.speed ? `This run is slowed to ${Number(speed.toPrecision(2))}×: ${why}.` : "");
  paceSince = now;
}

/**
 * Each part of the page, and the parts of the state that it shows.
 * @type {[string[], (changes: any) => unknown][]}
 */
const VIEWS = [
  [["menu"], showMenu],
  [["topic"], showTopic],
  [["topic", "notice"], showTask],
  [["topic", "setting"], () => choices("#settings", state.topic.settings, state.setting, "setting")],
  [["view"], () => choices("#views", state.views, state.view, "view")],
  [["topic", "controls"], () => buildControls(state.controls, state.values, change)],
  [["topic", "controls", "table"], showTable],
  [["topic", "controls"], () => showValues(state.values, state.changed)],
  [["menu", "topic", "fault", "needsMesa"], () => (find("#menu").value = state.topic.name)],
  [["progress", "playing", "slow", "speed"], showPace],
  [["newcomers"], showNewcomers],
  [["kept"], showKept],
  [["topic", "theory", "forecasts", "lines", "aggregated", "banded"], showTheory],
  [["fault", "narration", "slow", "loss", "message"], showNews],
  [["playing", "waiting", "slow", "speed"], showButtons],
  [["time", "size"], showClock],
  [["seed", "fault"], () => (find("#seed").value = state.seed)],
  [["query"], () => showAddress(state.query)],
  [["file"], ({ file }) => saveFile(file)],
];

const CLICKS = {
  play: () => request("play", !state.playing),
  step: () => request("step"),
  reset: () => request("reset"),
  slow: () => request("slow", !state.slow),
  reveal: () => request("reveal", !state.theory),
  notice: () => request("notice", !state.notice),
  more: () => request("ensemble"),
  keep: () => request("keep"),
  data: () => request("save", "csv"),
  scenario: () => request("save", "toml"),
  introduce: () => introduce(!document.body.classList.contains("introducing")),
};
for (const [id, act] of Object.entries(CLICKS)) find(`#${id}`).onclick = act;
find("#menu").onchange = ({ target }) => chooseTopic(target.value);
find("#engine").onchange = ({ target }) => (location.search = `${state.query}&engine=${target.value}`);
find("#speed").onchange = ({ target }) => request("speed", Number(target.value));
find("#seed").onchange = ({ target }) => request("seed", target.value);
document.addEventListener("visibilitychange", () => (paceSince = null));
