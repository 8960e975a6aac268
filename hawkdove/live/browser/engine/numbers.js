// Small sums, and numbers as words.

/** An error whose message is for the visitor. */
export class Fault extends Error {}

export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const dot = (weights, values) => sum(weights.map((weight, i) => weight * values[i]));
export const range = (length) => Array.from({ length }, (_, index) => index);
export const rounded = (value, digits = 9) => Number(value.toFixed(digits));
export const short = (value) => String(Number(rounded(value).toPrecision(3))).replace("-", "−");
export const listed = (words) =>
  words.length > 1 ? `${words.slice(0, -1).join(", ")} and ${words.at(-1)}` : words.join("");

/** Halves go to the even number, as they do for the Mesa models' first counts. */
export function nearestWhole(value) {
  const whole = Math.round(value);
  return whole - value === 0.5 && whole % 2 ? whole - 1 : whole;
}
