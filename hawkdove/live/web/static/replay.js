// A recorded run, with a button and a slider to play it.

import { buildTable } from "./controls.js";
import { find, setText } from "./dom.js";
import { Pictures } from "./pictures.js";

const { frames, milliseconds, ...run } = JSON.parse(find("#recording").textContent);
const pictures = new Pictures((name, words) => setText(`#${name} h3`, words));
const position = find("#position");
const isAtEnd = () => position.valueAsNumber === frames.length - 1;
let timer = null;

function show(index, changes = {}) {
  position.value = index;
  setText("#clock", `${run.extent.timeName} ${Number(frames[index].now.toPrecision(3))}`);
  pictures.show(Object.assign(run, frames[index]), { ...changes, ...frames[index] });
}

function pause() {
  clearInterval(timer);
  timer = null;
  setText("#play", "Play");
}

function start() {
  if (isAtEnd()) show(0);
  timer = setInterval(() => (isAtEnd() ? pause() : show(position.valueAsNumber + 1)), milliseconds);
  setText("#play", "Pause");
}

find("#play").onclick = () => (timer ? pause() : start());
position.oninput = () => {
  pause();
  show(position.valueAsNumber);
};
find("#key .dashed").hidden = !run.aggregated;
find("#key .band").hidden = !run.banded;
find("#key").classList.toggle("agents-only", !run.lines);
buildTable(run.table, [], null);
show(0, run);
start();
