// Building and changing the page. Words always go in as text, never as markup.

/** @type {(selector: string) => any} */
export const find = (selector) => document.querySelector(selector);

/** @type {(selector: string) => any[]} */
export const findAll = (selector) => [...document.querySelectorAll(selector)];

/** @type {() => any} */
export const focused = () => document.activeElement;

/** An element. A property named "on…" is a listener, and any other is an attribute. */
export function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "colour") element.style.color = value;
    else element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

export function setText(selector, text) {
  const element = find(selector);
  if (element.textContent !== String(text)) element.textContent = text;
}

export function press(button, pressed) {
  button.setAttribute("aria-pressed", String(Boolean(pressed)));
}

/** Refill a part of the page, and leave the keyboard on the control of the same name. */
export function refill(parent, children) {
  const name = parent.contains(focused()) && focused().name;
  parent.replaceChildren(...children);
  if (name) [...parent.querySelectorAll("[name]")].find((one) => one.name === name)?.focus();
}

/** A picture's size, in the pixels of a page whose text is 16 px high. */
export function sizeOf(element) {
  const zoom = parseFloat(getComputedStyle(document.documentElement).fontSize) / 16;
  const { width, height } = element.getBoundingClientRect();
  return [Math.floor(width / zoom), Math.floor(height / zoom)];
}

export function saveFile([name, text]) {
  const href = URL.createObjectURL(new Blob([text], { type: "text/plain;charset=utf-8" }));
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
