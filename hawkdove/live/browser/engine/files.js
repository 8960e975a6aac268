// A run's data and its scenario, as files.

/** CSV with `time`, `population`, `state`, `count` and `density`. */
export function dataFile({ model, records, step }) {
  const rows = records.flatMap((counts, index) => counts.map((count, variable) => {
    const names = model.layout.variables[variable].map(cell);
    return [Number((index * step).toPrecision(12)), ...names, count, count / model.scale].join(",");
  }));
  return ["time,population,state,count,density", ...rows, ""].join("\n");
}

/** TOML with the sliders' present values. */
export function scenarioFile({ model, history }, seed) {
  const densities = [...model.initial];
  const refilled = (old) => {
    if (typeof old !== "object") return densities.shift();
    if (Array.isArray(old)) return old.map(refilled);
    return Object.fromEntries(Object.entries(old).map(([name, part]) => [name, refilled(part)]));
  };
  const file = { ...model.file, initial: refilled(model.file.initial) };
  const notes = [`# From the hawkdove classroom. The browser's engine ran with the seed ${seed}.`];
  if (history.length) notes.push(`# That run was changed on its way: ${history.join("; ")}.`);
  const given = Object.entries(file).filter(([, value]) => typeof value !== "object" || Object.keys(value).length);
  return [...notes, "", ...given.map(entry), ""].join("\n");
}

const entry = ([key, value]) => `${/^[A-Za-z_]\w*$/.test(key) ? key : JSON.stringify(key)} = ${toml(value)}`;

function toml(value) {
  if (typeof value !== "object") return JSON.stringify(value);
  if (!Array.isArray(value)) return `{ ${Object.entries(value).map(entry).join(", ")} }`;
  const hasTables = value.some((item) => item.constructor === Object);
  return hasTables ? `[\n${value.map((item) => `    ${toml(item)},\n`).join("")}]` : `[${value.map(toml).join(", ")}]`;
}

/** A spreadsheet should find no formula in a name. */
function cell(name) {
  const text = /^[=+\-@]/.test(name) ? `'${name}` : name;
  return /[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
