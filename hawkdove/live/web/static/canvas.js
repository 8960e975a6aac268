// Lines, marks, words and axes on a canvas. Lengths are the pixels of a page whose text is 16 px high.

const FAINT = "#d9d9d9";
export const INK = "#222";
export const MUTED = "#5f5f5f";
export const GREY = "#888";
export const PAPER = "#f5f4f0";
export const DASHES = [7, 5];
const LIGHTEST_TEXT = 120;

/** The corners of each marker but the first, which is a disc. They tell curves apart without colour. */
const MARKERS = [
  null,
  [[0, -1.25], [1.2, 0.9], [-1.2, 0.9]],
  [[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
  [[0, -1.3], [1.1, 0], [0, 1.3], [-1.1, 0]],
  [[0, 1.25], [1.2, -0.9], [-1.2, -0.9]],
  [[-1.1, -1.1], [1.1, -1.1], [-1.1, 1.1], [1.1, 1.1]],
  [[1.25, 0], [-0.9, 1.2], [-0.9, -1.2]],
  [[-1.25, 0], [0.9, 1.2], [0.9, -1.2]],
];

/** Whether a marker of radius 1 about the origin covers a point. */
export function covers(shape, x, y) {
  const corners = MARKERS[shape % MARKERS.length];
  if (!corners) return x * x + y * y < 1;
  let isInside = false;
  corners.forEach((one, i) => {
    const other = corners[(i + 1) % corners.length];
    const crosses = one[1] > y !== other[1] > y;
    if (crosses && x < one[0] + ((y - one[1]) / (other[1] - one[1])) * (other[0] - one[0])) isInside = !isInside;
  });
  return isInside;
}

/** The red, green and blue of a colour such as "#d55e00". */
export const channels = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));

/** A pale colour is darkened, so that words in it can be read from the back of a room. */
export function legible(colour) {
  const [red, green, blue] = channels(colour);
  const factor = Math.min(LIGHTEST_TEXT / (0.21 * red + 0.72 * green + 0.07 * blue), 1);
  return `rgb(${[red, green, blue].map((part) => Math.round(part * factor))})`;
}

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const short = (value, digits = 3) => String(Number(value.toPrecision(digits))).replace("-", "−");

/** A long name loses its middle, since its end often tells it from its neighbours. */
export function shortened(words, most) {
  return words.length <= most ? words : `${words.slice(0, Math.max(Math.floor(most) - 4, 1))}…${words.slice(-2)}`;
}

/** The dots of the screen that a canvas takes for one of our pixels. */
export function sharpness() {
  return (parseFloat(getComputedStyle(document.documentElement).fontSize) / 16) * Math.min(devicePixelRatio, 2);
}

/** Draws on a canvas, which it clears and gives `size` at `sharpness` dots a pixel. */
export class Pen {
  constructor(canvas, size, sharpness) {
    const [width, height] = size;
    const dots = [width, height].map((length) => Math.max(Math.round(length * sharpness), 1));
    if (canvas.width !== dots[0] || canvas.height !== dots[1]) [canvas.width, canvas.height] = dots;
    // Stretching it by a fraction of a pixel would blur it.
    Object.assign(canvas.style, { width: `${width / 16}rem`, height: `${height / 16}rem` });
    this.sharpness = sharpness;
    this.context = canvas.getContext("2d");
    this.context.setTransform(sharpness, 0, 0, sharpness, 0, 0);
    this.context.clearRect(0, 0, width + 1, height + 1);
    this.context.lineJoin = "bevel";
    this.context.textBaseline = "middle";
  }

  /** Each path is a list of points. A point with NaN leaves a gap. */
  lines(paths, colour = INK, width = 1.5, opacity = 1, dashes = []) {
    const { context } = this;
    Object.assign(context, { strokeStyle: colour, lineWidth: width, globalAlpha: opacity });
    context.setLineDash(dashes);
    context.beginPath();
    for (const path of paths) {
      let isDown = false;
      for (const point of path) {
        const isKnown = !Number.isNaN(point[0] + point[1]);
        if (isKnown) context[isDown ? "lineTo" : "moveTo"](point[0], point[1]);
        isDown = isKnown;
      }
    }
    context.stroke();
  }

  area(outline, colour, opacity = 1) {
    const { context } = this;
    Object.assign(context, { fillStyle: colour, globalAlpha: opacity });
    context.beginPath();
    for (const [x, y] of outline) context.lineTo(x, y); // it skips NaN
    context.fill();
  }

  marker([x, y], size, colour, shape = 0, opacity = 1) {
    const corners = MARKERS[shape % MARKERS.length];
    if (corners) return this.area(corners.map(([u, v]) => [x + (u * size) / 2, y + (v * size) / 2]), colour, opacity);
    Object.assign(this.context, { fillStyle: colour, globalAlpha: opacity });
    this.context.beginPath();
    this.context.arc(x, y, size / 2, 0, 2 * Math.PI);
    this.context.fill();
  }

  /** A marker with a white edge. */
  head(point, colour, shape = 0, size = 9) {
    this.marker(point, size + 3, "#fff", shape);
    this.marker(point, size, colour, shape);
  }

  /** `y` is the middle of the line. A `halo` keeps the words clear of the lines behind them. */
  text(x, y, words, { align = "left", colour = INK, size = 13, bold = false, upright = false, halo = false } = {}) {
    const { context } = this;
    context.font = font(size, bold);
    Object.assign(context, { fillStyle: colour, textAlign: align, globalAlpha: 1 });
    if (halo) {
      Object.assign(context, { strokeStyle: "#fff", lineWidth: 4 }).setLineDash([]);
      context.strokeText(words, x, y);
    }
    if (upright) {
      context.save();
      context.rotate(-Math.PI / 2);
      context.fillText(words, -y, x);
      context.restore();
    } else context.fillText(words, x, y);
  }
}

const font = (size, bold) => `${bold ? "bold " : ""}${size}px Roboto, Helvetica, Arial, sans-serif`;

/** Width enough for `words` in the usual fonts, even in bold. */
export const widthOf = (words) => 7.6 * words.length;

/** A pair of axes within `size`, with `margin` to their right. */
export class Axes {
  constructor(size, mostX, mostY, { leastY = 0, margin = 14 } = {}) {
    const [width, height] = size;
    this.left = 52;
    this.top = 10;
    this.right = width - margin;
    this.bottom = height - 39;
    this.mostX = mostX;
    this.mostY = mostY;
    this.leastY = leastY;
  }

  /** What lies outside is drawn on the edge. */
  place(x, y) {
    const up = clamp((y - this.leastY) / (this.mostY - this.leastY), 0, 1);
    return [this.left + clamp(x / this.mostX, 0, 1) * (this.right - this.left), this.bottom - up * (this.bottom - this.top)];
  }

  frame(pen, xName, yName, wholeX = false) {
    const { left, top, right, bottom } = this;
    for (const tick of ticks(this.leastY, this.mostY, clamp((bottom - top) / 28, 2, 5))) {
      const [, y] = this.place(0, tick);
      pen.lines([[[left, y], [right, y]]], FAINT, 1);
      pen.text(left - 5, y, short(tick, 6), { align: "right", colour: MUTED });
    }
    for (const tick of ticks(0, this.mostX, Math.max((right - left) / 48, 2))) {
      if (wholeX && tick % 1) continue;
      const [x] = this.place(tick, 0);
      pen.lines([[[x, bottom], [x, bottom + 4]]], MUTED, 1);
      pen.text(x, bottom + 13, short(tick, 6), { align: "center", colour: MUTED });
    }
    pen.lines([[[left, top], [left, bottom], [right, bottom]]], MUTED, 1);
    pen.text((left + right) / 2, bottom + 29, shortened(xName, (right - left) / 7), { align: "center", size: 14 });
    pen.text(9, (top + bottom) / 2, shortened(yName, (bottom - top) / 7 + 4), { align: "center", size: 14, upright: true });
  }
}

/** A round limit with some room above `value`. */
export const roundedUp = (value) => atLeast(1.03 * value || 1, [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10]);

function atLeast(value, steps) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * (steps.find((step) => step * power >= value * (1 - 1e-9)) ?? 10);
}

function ticks(least, most, intervals) {
  const step = atLeast((most - least) / intervals, [1, 2, 5, 10]);
  const first = Math.ceil(least / step - 1e-9);
  return Array.from({ length: Math.floor(most / step + 1e-9) - first + 1 }, (_, i) => (first + i) * step);
}
