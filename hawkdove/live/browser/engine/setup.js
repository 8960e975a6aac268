// A lesson's setting with a visitor's changes: the controls that apply, and the model that results.

import { Fault, range, rounded, sum } from "./numbers.js";

const LARGEST_PAYOFF = 100;

/** A change that alters nothing, or that has no control, is dropped. */
export function setUp(catalogue, programs, setting, wanted) {
  const model = {
    ...setting,
    program: programs[setting.program],
    values: { ...setting.values },
    file: structuredClone(setting.file),
  };
  const setup = { model, controls: [], values: {}, changes: {} };

  /** Offer a control, and if it is changed, `write` its value. */
  function offer(control, write) {
    const { key } = control;
    const value = Object.hasOwn(wanted, key) ? parse(control, wanted[key], catalogue) : control.value;
    setup.controls.push(control);
    setup.values[key] = value;
    if (String(value) !== String(control.value)) write((setup.changes[key] = value));
  }
  const ofKind = (...widgets) => setting.controls.filter(({ widget }) => widgets.includes(widget));
  const choice = ofKind("choice")[0];
  const rule = choice && choice.key in wanted ? parse(choice, wanted[choice.key], catalogue) : model.file.imitation;
  let tactics = model.file.tactics;

  for (const control of ofKind("slider", "tactics", "choice")) {
    if (control.key === "selection" && rule && !catalogue.rules[rule].usesSelection) continue;
    offer(control, (value) => {
      if (control.widget === "tactics") tactics = value;
      else if (control.widget === "slider") slide(model, control, value);
    });
  }
  const payoffs = setting.games && payoffsWith(catalogue, programs, model, tactics);
  if (tactics !== model.file.tactics) model.initial = tactics.map(() => sum(model.initial) / tactics.length);

  for (const control of ofKind("shares")) {
    const total = sum(model.initial);
    const value = model.initial.map((density) => rounded((100 * density) / total, 2));
    offer({ ...control, options: tactics, value }, (shares) => {
      model.initial = shares.map((share) => rounded((share * total) / sum(shares)));
    });
  }
  let typed = false;
  for (const control of payoffs && ofKind("cell").length ? cells(tactics, payoffs) : ofKind("cell")) {
    offer(control, (value) => {
      typed = true;
      if (payoffs) payoffs[control.place[0]][control.place[1]] = value;
      else slide(model, control, value);
    });
  }
  if (payoffs && (typed || tactics !== model.file.tactics || rule !== model.file.imitation)) {
    changeGame(catalogue, programs, model, { tactics, rule, payoffs, typed });
  } else if (typed) {
    model.file.payoffs = tableAt(model, model.initial);
  }
  if (model.program.agents.copying) {
    const onlyCopied = catalogue.rules[rule].copies && !model.values.mutation;
    model.losable = model.initial.map(() => onlyCopied && setting.losable[0]);
    model.copies = catalogue.rules[rule].copies;
  }
  if (Object.keys(setup.changes).length) model.summary = null;
  return setup;
}

/** The numbers of the page's table at these densities. */
export function tableAt(model, densities) {
  return inRows(model.program.equations.cells(model.values)(densities, []), model.table.columns.length);
}

/** What the agents of a contest earn: the row against the column. */
export function payoffsOf({ payoffs }, values) {
  const flat = payoffs(values)([], []);
  return inRows(flat, Math.sqrt(flat.length));
}

const inRows = (flat, width) => range(flat.length / width).map((row) => flat.slice(row * width, (row + 1) * width));

/** A value as an address has it. */
export const textOf = (value) => String(typeof value === "number" ? Number(value.toPrecision(12)) : value);

/** A value in a few words, to tell one run from another. */
export function labelOf({ widget, name, symbol }, value) {
  if (widget === "tactics") return value.join(" + ");
  if (widget === "choice") return `${value} rule`;
  if (widget === "shares") return `start ${value.map(Math.round).join(" : ")}`;
  return `${symbol || name.toLowerCase()} = ${textOf(value)}`;
}

function slide(model, { key, parameters, paths }, value) {
  if (key === "scale") {
    model.scale = model.file.scale = Math.round(value);
  } else if (key === "initial") {
    const total = sum(model.initial);
    model.initial = model.initial.map((density) => rounded((density * value) / total));
  } else {
    for (const name of parameters) model.values[name] = value;
    for (const path of paths) path.slice(0, -1).reduce((part, step) => part[step], model.file)[path.at(-1)] = value;
    model.threshold = null;
  }
}

/** A standard tactic brings its payoffs, and any other starts with zeros. */
function payoffsWith({ standard }, programs, { file, program, values }, tactics) {
  const { gain = standard.gain, cost = [[standard.cost]] } = file;
  const tables = [
    [file.tactics, payoffsOf(program.agents, values)],
    [standard.tactics, payoffsOf(programs[standard.program], { gain: Number(gain), "cost 0 0": cost[0][0] })],
  ];
  const entry = (own, met) => {
    const [names, table] = tables.find(([names]) => names.includes(own) && names.includes(met)) ?? [];
    return table?.[names.indexOf(own)][names.indexOf(met)] ?? 0;
  };
  return tactics.map((own) => tactics.map((met) => entry(own, met)));
}

function cells(tactics, payoffs) {
  return tactics.flatMap((own, i) => tactics.map((met, j) => ({
    key: `payoffs[${i + 1},${j + 1}]`, name: `${own} against ${met}`, symbol: "", live: true,
    widget: "cell", place: [i, j], value: rounded(payoffs[i][j]),
  })));
}

/** Go over to the program for so many tactics and this rule, whose payoffs are all parameters. */
function changeGame({ standard, palette, rules }, programs, model, { tactics, rule, payoffs, typed }) {
  const { file, values } = model;
  const game = model.games[`${tactics.length} ${rule}`];
  const isStandard = "gain" in file && !typed && tactics.every((name) => standard.tactics.includes(name));
  const fixed = new Map(Object.entries(standard.colours));
  const spare = palette.filter((colour) => !tactics.some((name) => fixed.get(name) === colour));
  const colours = tactics.map((name) => fixed.get(name) ?? spare.shift());
  const renamed = (views) => Object.fromEntries(Object.entries(views).map(([view, curves]) => {
    const places = curves.names.map((name) => /^tactic(\d)$/.exec(name)?.[1]);
    return [view, {
      ...curves,
      names: places.map((place, i) => tactics[place] ?? curves.names[i]),
      colours: places.map((place) => colours[place] ?? spare[0]),
    }];
  }));
  const headings = tactics.map((name, i) => [name, colours[i]]);
  const sameTable = isStandard && tactics === file.tactics;
  payoffs.forEach((row, i) => row.forEach((payoff, j) => (values[`payoff ${i} ${j}`] = payoff)));
  values.gain = isStandard ? Number(file.gain) : 0; // without one, the program takes the best payoff
  Object.assign(model, {
    program: programs[game.program],
    layout: {
      ...game.layout,
      variables: tactics.map((name) => [model.layout.variables[0][0], name]),
      views: renamed(game.layout.views),
      planes: renamed(game.layout.planes),
    },
    table: sameTable ? model.table : { ...model.table, rows: headings, columns: headings, formulas: null },
    newcomers: [...tactics.entries()],
    hasFastPart: true,
    threshold: null,
  });
  Object.assign(file, { tactics, imitation: rule, initial: [model.initial] });
  if (!rules[rule].usesSelection) delete file.selection;
  if (isStandard) return;
  file.payoffs = payoffs;
  delete file.gain;
  delete file.cost;
}

/** A value from the page, or its text from an address. */
function parse(control, given, { standard, limits }) {
  const refuse = (why) => {
    throw new Fault(`${control.name}: ${why}`);
  };
  const number = (text) => {
    const plain = String(text).trim().replace("−", "-").replace(/^(-?\d+),(\d{1,2})$/, "$1.$2");
    const [over, under = "1", more] = plain.split("/");
    const value = over && !more ? Number(over) / Number(under) : NaN;
    return Number.isFinite(value) ? value : refuse(`'${text}' is not a number.`);
  };
  const entries = () => (typeof given === "string" ? given.split(",") : given);

  if (control.widget === "choice") {
    return control.options.includes(given) ? given : refuse(`choose one of ${control.options.join(", ")}.`);
  }
  if (control.widget === "tactics") {
    const tidy = (name) => (standard.tactics.includes(name.toLowerCase()) ? name.toLowerCase() : name);
    const names = entries().map((name) => tidy(name.trim()));
    if (names.length < 2 || names.length > limits.tactics) refuse(`the sandbox takes from 2 to ${limits.tactics}.`);
    if (new Set(names).size < names.length) refuse("two have the same name.");
    const bad = names.find((name) => !name || name.length > control.longest || name.includes(","));
    return bad === undefined ? names : refuse(`'${bad}' will not do. Use up to ${control.longest} letters, and no comma.`);
  }
  if (control.widget === "shares") {
    const shares = entries().map(number);
    if (shares.length !== control.options.length) refuse(`give one for each of the ${control.options.length} tactics.`);
    if (shares.some((share) => share < 0) || Math.abs(sum(shares) - 100) > 0.5) refuse("give percentages that make 100.");
    return shares.map((share) => rounded(share, 2));
  }
  const value = number(given);
  if (control.widget === "cell") {
    return Math.abs(value) <= LARGEST_PAYOFF ? value : refuse(`${value} is too large. Stay within ±${LARGEST_PAYOFF}.`);
  }
  const [low, high] = [control.stops[0], control.stops.at(-1)];
  return low <= value && value <= high ? value : refuse(`${value} is off the slider. Give a number from ${low} to ${high}.`);
}
