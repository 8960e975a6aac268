// The agents beside the equations: against time, in the phase plane, and by their payoffs.
// A chart has a `backdrop` that seldom changes, and draws the `agents` in front of it.
// `run` is what an engine has sent, with `rows`: the densities at each record.

import { Axes, DASHES, GREY, INK, MUTED, clamp, legible, roundedUp, short, shortened, widthOf } from "./canvas.js";

const BAND = 1.96;
const MOST_POINTS = 220;
const LINE_HEIGHT = 15;
const TRAIL = "#7B3294"; // no state has this colour

function dot(weights, values) {
  let total = 0;
  for (let i = 0; i < weights.length; i++) total += weights[i] * values[i];
  return total;
}

/** One curve's value at these densities. A share of nobody is NaN. */
function valueOf({ parts, wholes }, curve, row) {
  if (!wholes) return dot(parts[curve], row);
  const whole = dot(wholes[curve], row);
  return whole > 1e-12 ? dot(parts[curve], row) / whole : NaN;
}

/** The band's lower and upper edge at each time; for shares, to first order. */
function bandOf(curves, curve, { complete, covariance }) {
  return complete.map((row, time) => {
    const value = valueOf(curves, curve, row);
    const whole = curves.wholes?.[curve];
    const slopes = curves.parts[curve].map((part, i) => (whole ? (part - value * whole[i]) / dot(whole, row) : part));
    const variance = covariance ? dot(slopes.flatMap((a) => slopes.map((b) => a * b)), covariance[time]) : 0;
    const reach = BAND * Math.sqrt(Math.max(variance, 0));
    return [value - reach, value + reach];
  });
}

/** The forecasts, each up to where the next one takes over. */
function forecastsOf(run) {
  return run.forecasts.map((forecast) => {
    const cut = (rows) => rows?.filter((_, i) => forecast.times[i] <= forecast.stop + 1e-9);
    return { ...forecast, times: cut(forecast.times), complete: cut(forecast.complete), aggregated: cut(forecast.aggregated) };
  });
}

const shownOf = (run) => (run.theory ? forecastsOf(run).filter(({ nearThreshold }) => !nearThreshold) : []);
const isTotal = ({ parts, wholes }) => !wholes && parts.flat().every(Boolean);

/** For each curve, the top of an axis that holds all that is drawn. */
function limitsOf(run, curves) {
  const forecasts = forecastsOf(run);
  const rows = [
    run.rows,
    ...(run.ensemble?.runs ?? []),
    ...run.keptPaths.map((kept) => kept.rows),
    ...forecasts.flatMap(({ complete, aggregated }) => [complete, aggregated ?? []]),
  ].flat();
  const threshold = (isTotal(curves) && forecasts.at(-1).threshold) || 0;
  return curves.names.map((_, curve) => {
    if (curves.wholes) return 1;
    const highest = rows.reduce((most, row) => Math.max(most, valueOf(curves, curve, row)), 0);
    const top = Math.max(...forecasts.flatMap((one) => bandOf(curves, curve, one).map(([, high]) => high || 0)));
    // Near a separatrix the band is huge, and it may not squeeze the curves flat.
    return roundedUp(Math.max(clamp(top, highest, 1.25 * highest), 1.2 * threshold));
  });
}

/** At most about `MOST_POINTS` of the points, and always the last. */
function thinned(rows, pointOf) {
  const every = Math.ceil(rows.length / MOST_POINTS);
  const points = [];
  for (let i = 0; i < rows.length - 1; i += every) points.push(pointOf(rows[i], i));
  return [...points, pointOf(rows.at(-1), rows.length - 1)];
}

const listed = (curves, row) => curves.names.map((name, i) => `${name} ${(valueOf(curves, i, row) || 0).toFixed(2)}`).join(", ");

/** A kept run's curve is grey. Its letter sits on it, on a dot of that curve's colour. */
function drawKept(pen, path, letter, colour) {
  pen.lines([path], GREY, 2, 0.8);
  const [x, y] = path[Math.floor((0.9 - 0.12 * (letter.charCodeAt(0) - 65)) * path.length)];
  pen.marker([x, y], 18, colour);
  pen.text(x, y + 1, letter, { align: "center", colour: "#fff", bold: true });
}

export class TimeChart {
  constructor(size, run) {
    this.run = run;
    this.curves = run.layout.views[run.view];
    this.caption = `${this.curves.unit === "share" ? "Share" : "Density"} over time`;
    this.names = this.curves.names.map((name) => shortened(name, Math.max(size[0] / 36, 12)));
    const end = Math.max(run.extent.end, ...run.keptPaths.map(({ times }) => times.at(-1)));
    const margin = 26 + Math.max(...this.names.map(widthOf));
    this.axes = new Axes(size, end, Math.max(...limitsOf(run, this.curves)), { margin });
  }

  fits(row) {
    return !this.names.some((_, curve) => valueOf(this.curves, curve, row) > this.axes.mostY);
  }

  path(curve, timeOf, rows) {
    return thinned(rows, (row, i) => this.axes.place(timeOf(i), valueOf(this.curves, curve, row)));
  }

  backdrop(pen) {
    const { run, curves, axes } = this;
    const forecasts = shownOf(run);
    const along = (curve, times, rows) => this.path(curve, (i) => times[i], rows);
    axes.frame(pen, run.extent.timeName, curves.unit, run.extent.timeName === "year");
    curves.colours.forEach((colour, curve) => {
      for (const forecast of forecasts) {
        const band = bandOf(curves, curve, forecast);
        const [low, high] = [0, 1].map((edge) => band.map((pair, i) => axes.place(forecast.times[i], pair[edge])));
        pen.area([...low, ...high.reverse()], colour, Math.min(0.2, 0.8 / curves.names.length));
      }
      for (const rows of run.ensemble?.runs ?? []) pen.lines([along(curve, run.ensemble.times, rows)], colour, 1, 0.16);
    });
    curves.colours.forEach((colour, curve) => {
      for (const { times, complete, aggregated } of forecasts) {
        pen.lines([along(curve, times, complete)]);
        if (aggregated) pen.lines([along(curve, times, aggregated)], INK, 1.5, 1, DASHES);
      }
      for (const { times, rows, letter } of run.keptPaths) drawKept(pen, along(curve, times, rows), letter, colour);
    });
    const restarts = run.forecasts.filter(({ start }) => start);
    pen.lines(restarts.map(({ start }) => [axes.place(start, 0), axes.place(start, axes.mostY)]), MUTED, 1);
    const { threshold } = run.forecasts.at(-1);
    if (!(run.theory && threshold && isTotal(curves))) return;
    const [x, y] = axes.place(axes.mostX, threshold);
    pen.lines([[[axes.left, y], [x, y]]], TRAIL, 2.2, 1, DASHES);
    pen.text(x - 2, y - 11, `threshold ${short(threshold)}`, { align: "right", colour: TRAIL, bold: true });
  }

  agents(pen, rows) {
    const { curves, run } = this;
    const spacing = Math.max(Math.round(this.axes.mostX / run.extent.step / 8), 1);
    curves.colours.forEach((colour, curve) => {
      const path = this.path(curve, (i) => i * run.extent.step, rows);
      if (run.ensemble) pen.lines([path], "#fff", 5);
      pen.lines([path], colour, 2.4);
      // Curves that coincide have their markers at different times.
      const first = Math.round((spacing * (curve + 1)) / curves.names.length);
      for (let i = first; i < rows.length && curves.names.length > 1; i += spacing) {
        pen.head(this.axes.place(i * run.extent.step, valueOf(curves, curve, rows[i])), colour, curve, 8);
      }
      pen.head(path.at(-1), colour, curve);
    });
    this.label(pen, rows.at(-1));
  }

  /** Each curve's name, as near to the agents' latest value as the others allow. */
  label(pen, row) {
    const { axes, curves } = this;
    const heights = curves.names.map((_, curve) => [axes.place(0, valueOf(curves, curve, row) || 0)[1], curve]);
    const order = heights.sort((a, b) => a[0] - b[0]).slice(0, Math.floor((axes.bottom - axes.top) / LINE_HEIGHT));
    let y = axes.top - LINE_HEIGHT;
    order.forEach(([height, curve], rank) => {
      y = Math.min(Math.max(height, y + LINE_HEIGHT), axes.bottom - LINE_HEIGHT * (order.length - 1 - rank));
      pen.marker([axes.right + 14, y], 8, curves.colours[curve], curve);
      pen.text(axes.right + 23, y, this.names[curve], { colour: legible(curves.colours[curve]), bold: true });
    });
  }

  describe(rows) {
    const { run, curves } = this;
    const now = short((rows.length - 1) * run.extent.step);
    const said = `${this.caption}. At ${run.extent.timeName} ${now}: ${listed(curves, rows.at(-1))}.`;
    return run.lines ? `${said} Predicted at the end: ${listed(curves, run.forecasts.at(-1).complete.at(-1))}.` : said;
  }
}

export class PhasePlane {
  constructor(size, run) {
    this.run = run;
    this.curves = run.layout.planes[run.view];
    this.caption = `Phase plane (${this.curves.unit})`;
    const [mostX, mostY] = limitsOf(run, this.curves);
    this.axes = new Axes(size, mostX, mostY);
  }

  fits(row) {
    return !(valueOf(this.curves, 0, row) > this.axes.mostX || valueOf(this.curves, 1, row) > this.axes.mostY);
  }

  path(rows) {
    return thinned(rows, (row) => this.axes.place(valueOf(this.curves, 0, row), valueOf(this.curves, 1, row)));
  }

  backdrop(pen) {
    const { run } = this;
    this.axes.frame(pen, this.curves.names[0], this.curves.names[1]);
    for (const rows of run.ensemble?.runs ?? []) pen.marker(this.path(rows.slice(-1))[0], 5, TRAIL, 0, 0.35);
    for (const { rows, letter } of run.keptPaths) drawKept(pen, this.path(rows), letter, TRAIL);
    for (const { complete, aggregated } of shownOf(run)) {
      pen.lines([this.path(complete)]);
      if (aggregated) pen.lines([this.path(aggregated)], INK, 1.5, 1, DASHES);
    }
    if (run.lines) pen.head(this.path(run.forecasts.at(-1).complete).at(-1), INK, 2, 8);
  }

  agents(pen, rows) {
    const path = this.path(rows);
    pen.lines([path], TRAIL, 1.6, 0.65);
    pen.head(path.at(-1), TRAIL);
  }

  describe(rows) {
    return `${this.caption}. The agents are at ${listed(this.curves, rows.at(-1))}.`;
  }
}

/** Until the theory is shown, the lines reach only as far as the agents have been. */
export class Earnings {
  constructor(size, run) {
    this.run = run;
    this.tactics = run.layout.views.states;
    this.caption = `Average payoff${run.layout.network ? ", if anyone met anyone" : ""}`;
    const [low, high] = [Math.min(0, ...run.earnings.flat()), Math.max(0, ...run.earnings.flat())];
    const room = 0.1 * (high - low || 1);
    this.axes = new Axes(size, 1, high + room, { leastY: low - room });
  }

  fits() {
    return true;
  }

  earned(tactic, share) {
    return dot(this.run.earnings[tactic], [share, 1 - share]);
  }

  point(tactic, share) {
    return this.axes.place(share, this.earned(tactic, share));
  }

  backdrop(pen) {
    const { axes, tactics, run } = this;
    axes.frame(pen, `share of ${tactics.names[0]}`, "payoff");
    if (!run.theory) return;
    tactics.colours.forEach((colour, i) => pen.lines([[this.point(i, 0), this.point(i, 1)]], colour, 2));
    const [amongSecond, amongFirst] = [0, 1].map((share) => this.earned(0, share) - this.earned(1, share));
    if (amongFirst * amongSecond >= 0) return;
    const equal = amongSecond / (amongSecond - amongFirst);
    const [x] = this.point(0, equal);
    pen.lines([[[x, axes.top], [x, axes.bottom]]], MUTED, 1, 1, DASHES);
    const isLeft = equal > 0.62;
    pen.text(x + (isLeft ? -5 : 5), axes.top + 4, `equal at ${short(equal, 2)}`, { align: isLeft ? "right" : "left", halo: true });
  }

  agents(pen, rows) {
    const { axes, tactics } = this;
    const shares = rows.map(([first, second]) => first / (first + second) || 0);
    const now = shares.at(-1);
    const upper = this.earned(0, now) >= this.earned(1, now) ? 0 : 1;
    tactics.colours.forEach((colour, tactic) => {
      const [x, y] = this.point(tactic, now);
      pen.lines([[Math.min(...shares), Math.max(...shares)].map((share) => this.point(tactic, share))], colour, 4, 0.45);
      pen.head([x, y], colour, tactic);
      const rightward = now < (tactic === upper ? 0.75 : 0.25); // such lines mostly slope down
      const height = clamp(tactic === upper ? y - 11 : y + 12, axes.top, axes.bottom - 7);
      const name = shortened(tactics.names[tactic], 10);
      pen.text(x + (rightward ? 7 : -7), height, name, { align: rightward ? "left" : "right", colour: legible(colour), bold: true, halo: true });
    });
  }

  describe(rows) {
    const [first, second] = rows.at(-1);
    const share = first / (first + second) || 0;
    const each = this.tactics.names.map((name, tactic) => `${name} earns ${short(this.earned(tactic, share))}`);
    return `${this.caption}. With ${Math.round(100 * share)}% ${this.tactics.names[0]}, ${each.join(" and ")}.`;
  }
}
