// Words that explain themselves when they are pressed.

import { find, make } from "./dom.js";

let meanings = new Map();
let pattern = /$^/g;
let asker = null;

export function learn(terms) {
  const entries = Object.entries(terms).sort(([a], [b]) => b.length - a.length);
  meanings = new Map(entries.map(([term, meaning]) => [term.toLowerCase(), [term, meaning]]));
  const choices = entries.map(([term]) => term.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&")).join("|");
  pattern = new RegExp(`(^|[^\\p{L}])(${choices})(s?)(?!\\p{L})`, "giu");
}

/** The nodes of a text, with each term made pressable unless it is among those `seen`. */
export function explained(text, seen = new Set()) {
  const nodes = [];
  text = text.replace(/ ([−=]) /g, "\u00a0$1\u00a0"); // a formula stays on one line
  let done = 0;
  for (const { 1: before, 2: word, 3: plural, index } of text.matchAll(pattern)) {
    const key = word.toLowerCase();
    if (seen.has(key) || !meanings.has(key)) continue;
    seen.add(key);
    nodes.push(text.slice(done, index + before.length), term(key, word + plural));
    done = index + before.length + word.length + plural.length;
  }
  return [...nodes, text.slice(done)];
}

export function term(key, words) {
  return make("button", { class: "term", "aria-expanded": "false", "data-term": key }, words);
}

function close() {
  asker?.setAttribute("aria-expanded", "false");
  asker = null;
  find("#meaning").replaceChildren();
}

function open(button) {
  const [word, meaning] = meanings.get(button.dataset.term);
  const card = find("#meaning");
  card.replaceChildren(make("b", {}, word.length > 1 ? word[0].toUpperCase() + word.slice(1) : word), meaning);
  const { left, top, bottom } = button.getBoundingClientRect();
  const fitsBelow = bottom + card.offsetHeight + 12 < innerHeight;
  const rightmost = document.documentElement.clientWidth - card.offsetWidth - 8;
  card.style.left = `${Math.max(8, Math.min(left, rightmost)) + scrollX}px`;
  card.style.top = `${(fitsBelow ? bottom + 6 : top - card.offsetHeight - 6) + scrollY}px`;
  button.setAttribute("aria-expanded", "true");
  asker = button;
}

addEventListener("click", ({ target }) => {
  const button = target instanceof Element && target.closest("[data-term]");
  const again = button === asker;
  close();
  if (button && !again) open(button);
});
addEventListener("keydown", ({ key }) => (key === "Escape" || key === "Tab") && close());
