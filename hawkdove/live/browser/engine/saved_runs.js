// Runs that are kept for comparison, each labelled with what sets it apart.

import { Fault } from "./numbers.js";
import { labelOf } from "./setup.js";

/** A description says how a run began, and what was done to it: `setting`, `setup`, `seed` and `history`. */
export class SavedRuns {
  constructor(most) {
    this.letters = [..."ABCDEFGHIJ"].slice(0, most);
    this.descriptions = new Map();
    this.paths = [];
  }

  keep({ records, step, model }, description) {
    if (records.length < 2) throw new Fault("There is nothing to keep yet. Press Play first.");
    const letter = this.letters.find((one) => !this.descriptions.has(one));
    if (!letter) throw new Fault(`There is room for ${this.letters.length} kept runs. Forget one first.`);
    const rows = records.map((counts) => counts.map((count) => count / model.scale));
    this.descriptions.set(letter, description);
    this.paths = [...this.paths, { letter, times: rows.map((_, index) => index * step), rows }];
  }

  forget(letter) {
    this.descriptions.delete(letter);
    this.paths = this.paths.filter((one) => one.letter !== letter);
  }

  /** Each letter, with what differs between its run and any other, or the present one. */
  labels(present) {
    const every = [present, ...this.descriptions.values()];
    return [...this.descriptions].map(([letter, own]) => [letter, label(own, every)]);
  }
}

function label(own, every) {
  const differs = (read) => every.some((other) => String(read(other)) !== String(read(own)));
  const moved = own.setup.controls.filter(
    ({ key }) => every.some(({ setup }) => key in setup.changes) && differs(({ setup }) => setup.values[key]),
  );
  const words = [
    ...(differs(({ setting }) => setting) ? [own.setting] : []),
    ...moved.map((control) => labelOf(control, own.setup.values[control.key])),
    ...(differs(({ seed }) => seed) ? [`seed ${own.seed}`] : []),
    ...(own.history.length < 4 ? own.history : [...own.history.slice(0, 2), "more changes"]),
  ];
  return words.join(", ") || (every.some(({ history }) => history.length) ? "left alone" : "as set now");
}
