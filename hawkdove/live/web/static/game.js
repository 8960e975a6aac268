// The class game: a phone for whoever comes, and the projector for whoever has the teacher's secret.

import { connect, remember, takeSecret } from "./connection.js";
import { find, findAll, make, press, saveFile, setText } from "./dom.js";
import { drawRounds } from "./game_chart.js";

const secret = takeSecret();
const state = { token: remember("localStorage", "player") };
const server = connect("game/socket", () => ({ secret, token: state.token, page: location.origin + location.pathname }), hear);
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const tactic = (name) => make("b", { class: name }, name);
let seen = {};

// A phone that has slept may hold a dead connection without knowing it.
document.addEventListener("visibilitychange", () => document.hidden || server.reopen());

function hear(message) {
  Object.assign(state, message);
  if (message.token) remember("localStorage", "player", message.token);
  const isTeacher = state.role === "teacher";
  find("#teacher").hidden = find("#lessons").hidden = !isTeacher;
  find("#player").hidden = isTeacher;
  Object.assign(document.body.dataset, { played: state.played, open: state.open });
  if (isNew("payoffs")) showStakes();
  if (isTeacher) showProjector(message);
  else showPhone();
}

/** Whether these parts of the state have changed since the last time that they were asked about. */
function isNew(...parts) {
  const now = JSON.stringify(parts.map((part) => state[part]));
  const before = seen[parts];
  seen[parts] = now;
  return now !== before;
}

function showStakes() {
  const names = ["hawk", "dove"];
  const row = (own, i) => make(
    "tr", {}, make("th", { scope: "row" }, "you play ", tactic(own)),
    ...state.payoffs[i].map((payoff) => make("td", {}, payoff)),
  );
  const why = `The prize is worth G = ${state.gain}, and a lost fight costs C = ${state.cost}. `
    + "Two doves share G. Two hawks fight, and each gets (G\u00a0−\u00a0C)/2 on average.";
  for (const place of findAll(".stakes")) {
    const heads = names.map((met) => make("th", { scope: "col" }, "against ", tactic(met)));
    const top = make("tr", {}, make("th", { scope: "row" }, "Your payoff"), ...heads);
    place.replaceChildren(make("table", {}, top, ...names.map(row)), make("p", { class: "hint" }, why));
  }
}

function showPhone() {
  const { open, played, choice, result } = state;
  setText("#who", `Player ${state.number}${played ? ` · total ${state.score}` : ""}`);
  setText("#stage", open ? `Round ${played + 1}` : played ? `Round ${played} is over` : "You are in");
  const waiting = `The teacher will start round ${played + 1}.`;
  const choosing = choice ? `You chose ${choice}. Waiting for the others.` : "Choose your tactic.";
  setText("#prompt", open ? choosing : waiting);
  find("#stale").hidden = !state.stale;
  find("#for-teachers").hidden = open || played > 0;
  for (const button of find("#tactics").children) {
    button.setAttribute("aria-disabled", !open);
    press(button, choice === button.name);
  }
  if (!isNew("played", "result")) return;
  const card = (who, { tactic: own, against, payoff }) => make(
    "div", { class: "card" },
    make("p", {}, `${who} played `, tactic(own), " against a ", tactic(against), "."),
    make("strong", {}, payoff),
  );
  const other = result?.classmate.is_agent ? "A computer classmate" : "A classmate";
  const cards = result ? [card("You", result.own), card(other, result.classmate)] : [];
  const title = result ? `Payoffs in round ${played}` : `You sat out round ${played}.`;
  find("#result").replaceChildren(...(played ? [make("h3", {}, title), ...cards] : []));
}

function showProjector(message) {
  const { open, played, students, agents, chosen, chart } = state;
  if (message.file) saveFile(message.file);
  setText("#who", `Class game · ${counted(students, "student")}${agents ? ` and ${counted(agents, "agent")}` : ""}`);
  const over = played ? `Round ${played} is over` : "Hawk or dove? Join the game.";
  setText("#round", open ? `Round ${played + 1}: ${chosen} of ${students} have chosen` : over);
  const rules = "Choose on your phone. You meet another player at random.";
  setText("#summary", open && played ? `In round ${played}, ${state.summary}` : state.summary || rules);
  setText("#earned", played > 1 ? state.earned : "");
  setText("#next", open ? "Finish the round" : `Start round ${played + 1}`);
  Object.assign(find("#progress"), { max: students || 1, value: open ? chosen : 0 });
  setText("#reveal", state.revealed ? "Hide the prediction" : "Show the prediction");
  setText("#fault", state.fault ?? "");
  find("#fault").hidden = !state.fault;
  find("#save").disabled = find("#restart").disabled = !played;
  find("#gain").disabled = find("#cost").disabled = open;
  find(".key .students").hidden = !state.both;
  for (const entry of findAll(".predicted")) entry.hidden = !state.revealed;
  for (const key of ["gain", "cost", "fill", "address"]) {
    if (isNew(key) || message.fault) find(`#${key}`).value = state[key];
  }
  if (isNew("code", "offered")) {
    find("#code").innerHTML = state.code;
    find("#address").style.setProperty("--letters", state.address.length);
    find("#addresses").replaceChildren(...state.offered.map((value) => make("option", { value })));
    find("#unreachable").hidden = !/\/\/(127\.|\[::1\]|localhost)/.test(state.address);
  }
  if (isNew("chart")) drawRounds(find("#plot .picture"), chart);
}

const redraw = () => state.chart && drawRounds(find("#plot .picture"), state.chart);
new ResizeObserver(redraw).observe(find("#plot .picture"));

for (const button of find("#tactics").children) {
  button.onclick = () => state.open && server.send("choose", [state.played + 1, button.name]);
}
for (const key of ["gain", "cost", "fill", "address"]) {
  find(`#${key}`).onchange = ({ target }) => server.send(key, target.value);
}
find("#next").onclick = () => server.send(state.open ? "close" : "open");
find("#reveal").onclick = () => server.send("reveal", !state.revealed);
find("#save").onclick = () => server.send("save");
find("#restart").onclick = () => confirm("Forget all the rounds so far?") && server.send("restart");
