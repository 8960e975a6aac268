// The class's share of hawks, round by round, against G/C and the band of imitating agents.

import { Axes, DASHES, GREY, INK, Pen, sharpness } from "./canvas.js";
import { sizeOf } from "./dom.js";

const [HAWKS, STUDENTS] = ["#D55E00", "#7B3294"];
const FEWEST_ROUNDS = 10;

export function drawRounds(picture, { shares, students, prediction, words }) {
  const size = sizeOf(picture);
  const pen = new Pen(picture.querySelector("canvas"), size, sharpness());
  const axes = new Axes(size, Math.max(FEWEST_ROUNDS, shares.length + 1) + 0.5, 1);
  const path = (values) => values.map((value, index) => axes.place(index + 1, value ?? NaN));
  picture.ariaLabel = words;
  axes.frame(pen, "round", "share of hawks", true);
  if (prediction) {
    const { band, levels, label } = prediction;
    const [low, high] = [0, 1].map((edge) => path(band.map((pair) => pair[edge])));
    const edges = [0, ...shares.map((_, index) => index + 1.5), axes.mostX];
    const line = levels.flatMap((level, index) => [axes.place(edges[index], level), axes.place(edges[index + 1], level)]);
    pen.area([...low, ...high.reverse()], GREY, 0.25);
    pen.lines([line], INK, 2, 1, DASHES);
    pen.text(axes.right, line.at(-1)[1] + (levels.at(-1) > 0.9 ? 14 : -13), label, { align: "right", size: 15, bold: true });
  }
  for (const [values, colour, width, shape] of [[students ?? [], STUDENTS, 2, 1], [shares, HAWKS, 4, 0]]) {
    pen.lines([path(values)], colour, width);
    for (const point of path(values)) pen.marker(point, 6 + 1.5 * width, colour, shape);
  }
}
