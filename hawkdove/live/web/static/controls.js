// The widgets of the side bar and the table. Each has an element, and a way to show a value.

import { legible } from "./canvas.js";
import { find, findAll, focused, make, press, refill } from "./dom.js";
import { explained } from "./terms.js";

let widgets = new Map();

function heading({ name, symbol, live }) {
  const restarts = live ? "" : make("span", { title: "Starts the run again" }, " ↺");
  return make("span", {}, ...explained(name), " ", make("i", {}, symbol), restarts);
}

/** One range over `stops`. A value between two of them is shown as it is. */
function range(title, { key, label, stops, unit = "" }, change) {
  const shown = make("b");
  const input = make("input", {
    type: "range", name: key, min: 0, max: stops.length - 1, "aria-label": label,
    oninput: () => write(stops[input.value]),
    onchange: () => change(stops[input.value]),
    onpointerdown: () => (held = true),
    onpointerup: () => (held = false),
    onpointercancel: () => (held = false),
  });
  let held = false;
  function write(value) {
    shown.textContent = `${Number(value.toPrecision(4))}${unit}`.replace("-", "−");
    input.setAttribute("aria-valuetext", shown.textContent);
  }
  function show(value) {
    if (held) return;
    const gaps = stops.map((stop) => Math.abs(stop - value));
    input.value = gaps.indexOf(Math.min(...gaps));
    write(value);
  }
  return { element: make("div", { class: "control" }, title, shown, input), show };
}

function slider(control, change) {
  return range(heading(control), { ...control, label: `${control.name} ${control.symbol}` }, change);
}

/** Moving one share scales the others, so that they still make 100. Of two, one says it all. */
function shares({ key, name, options }, change) {
  const stops = Array.from({ length: 101 }, (_, percent) => percent);
  let values = [];
  function move(moved, share) {
    const rest = 100 - values[moved];
    const part = (value) => (rest > 0.5 ? value / rest : 1 / (values.length - 1));
    values = values.map((value, i) => (i === moved ? share : part(value) * (100 - share)));
    change(values);
  }
  const ranges = (options.length > 2 ? options : options.slice(0, 1)).map((tactic, i) => {
    const label = `${name}, ${tactic}`;
    const title = heading({ name: label, symbol: "", live: false });
    return range(title, { key: `${key}.${i + 1}`, label, stops, unit: "%" }, (to) => move(i, to));
  });
  return {
    element: make("div", { class: "several" }, ...ranges.map(({ element }) => element)),
    show: (now) => ranges.forEach(({ show }, i) => show(Math.round((values = now)[i] * 10) / 10)),
  };
}

function choice(control, change) {
  const menu = make(
    "select",
    { name: control.key, "aria-label": control.name, onchange: () => change(menu.value) },
    ...control.options.map((option) => make("option", {}, option)),
  );
  const element = make("div", { class: "control" }, heading(control), menu);
  return { element, show: (value) => (menu.value = value) };
}

function tactics(control, change) {
  const chips = make("div", { class: "chips", role: "group", "aria-label": control.name });
  let shown;
  function show(chosen) {
    if (shown === String(chosen)) return;
    shown = String(chosen);
    const buttons = [...new Set([...control.options, ...chosen])].map((name) => {
      const isOn = chosen.includes(name);
      const toggled = isOn ? chosen.filter((other) => other !== name) : [...chosen, name];
      const button = make("button", { name: `tactic ${name}`, onclick: () => change(toggled) }, name);
      press(button, isOn);
      return button;
    });
    const own = make("input", {
      name: "own tactic", placeholder: "+ your own", maxlength: control.longest,
      "aria-label": "Add a tactic of your own", autocapitalize: "off",
      onkeydown: ({ key }) => key === "Enter" && own.value.trim() && change([...chosen, own.value]),
    });
    refill(chips, [...buttons, own]);
  }
  return { element: make("div", { class: "control" }, heading(control), chips), show };
}

const WIDGETS = { slider, shares, choice, tactics };

export function buildControls(controls, values, change) {
  const inBar = controls.filter(({ widget }) => widget in WIDGETS);
  const build = (one) => WIDGETS[one.widget](one, (value) => change(one.key, value));
  widgets = new Map(inBar.map((one) => [one.key, build(one)]));
  for (const [key, { show }] of widgets) show(values[key]);
  refill(find("#controls"), [...widgets.values()].map(({ element }) => element));
}

export function buildTable({ title, rows, columns, cells, formulas, is_numeric }, controls, change) {
  const editable = new Map(controls.map((one) => [String(one.place), one]));
  function cell(text, i, j) {
    const control = editable.get(String([i, j]));
    if (!control) return make("td", {}, formulas?.[i][j] ? make("small", {}, formulas[i][j]) : "", text);
    const input = make("input", {
      name: control.key, "aria-label": `Payoff to ${control.name}`, maxlength: 12, value: text,
      onchange: () => change(control.key, input.value),
    });
    return make("td", {}, input);
  }
  const header = (scope) => ([name, colour]) => make("th", { scope, title: name, colour: legible(colour) }, name);
  const table = find("#table table");
  table.classList.toggle("formulas", !is_numeric);
  table.classList.toggle("wide", columns.length > 3 && editable.has("0,0"));
  const before = focused();
  const typed = table.contains(before) && before.value !== before.defaultValue ? before.value : null;
  if (find("#table h3").textContent !== title) find("#table h3").replaceChildren(...explained(title));
  refill(table, [
    make("tr", {}, make("td"), ...columns.map(header("col"))),
    ...rows.map((row, i) => make("tr", {}, header("row")(row), ...cells[i].map((text, j) => cell(text, i, j)))),
  ]);
  if (!table.contains(focused())) return;
  if (typed === null) focused().select();
  else focused().value = typed;
}

/** A table that follows the run changes in most frames, and then only in its numbers. */
export function showCells({ cells }) {
  const places = findAll("#table th ~ td");
  cells.flat().forEach((text, index) => (places[index].lastChild.data = text));
}

export function showValues(values, changed) {
  for (const [key, { show }] of widgets) show(values[key]);
  for (const input of findAll("#table input")) {
    input.classList.toggle("changed", changed.includes(input.name));
    if (input !== focused()) input.value = input.defaultValue;
  }
}
