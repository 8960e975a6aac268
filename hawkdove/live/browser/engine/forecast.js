// What the generated equations predict from one moment of a run onward.

import { Fault, dot, listed, range, short, sum } from "./numbers.js";
import { Covariance, integrate } from "./solver.js";
import { solveYears } from "./years.js";

const BAND = 1.96;
const SAMPLES = 121;

/** The aggregated model is the limit of the complete one as ε goes to 0. This ε stands for that. */
const TINY_EPSILON = 1e-8;

/** In that limit a tactic returns as soon as it pays. So rare a mutation keeps a trace of each. */
const TRACE = 1e-10;

/** Densities at `times`, from `counts` at `start`. A part that cannot be worked out is null. */
export function predict(model, counts, start, stop, mostAgents) {
  const first = counts.map((count) => count / model.scale);
  const isYearly = model.timeName === "year";
  const spans = isYearly ? range(stop - start + 1) : range(SAMPLES).map((index) => ((stop - start) * index) / (SAMPLES - 1));
  const { complete, covariance } = isYearly
    ? solveYears(model, first, stop - start, mostAgents)
    : solveComplete(model, first, spans, mostAgents);
  const covered = spans.slice(0, complete.length);
  const forecast = {
    start,
    stop,
    times: covered.map((span) => start + span),
    complete,
    aggregated: model.hasFastPart ? solveAggregated(model, first, covered) : null,
    covariance,
    threshold: model.threshold,
  };
  return { ...forecast, nearThreshold: reachesThreshold(forecast) };
}

/** Only what the solution itself shows: the long run is not known here. */
export function summarise(model, forecast, view) {
  if (forecast.nearThreshold) {
    const threshold = short(forecast.threshold);
    return `So near the threshold of ${threshold}, chance decides whether the population grows or dies out.`;
  }
  const { names, parts, wholes } = model.layout.views[view];
  const end = forecast.complete.at(-1);
  const each = names.map((name, curve) => {
    const value = dot(parts[curve], end);
    if (!wholes) return `${value && value < 5e-4 ? "under 0.001" : short(value)}${names.length > 1 ? ` for ${name}` : ""}`;
    const whole = dot(wholes[curve], end);
    return value > 0 ? `${Math.round((100 * value) / whole)}% ${name}` : `no ${name}`;
  });
  const what = wholes ? "" : "a density of ";
  const unless = model.layout.network ? " That is if anyone could meet anyone." : "";
  return `At ${model.timeName} ${short(forecast.times.at(-1))} the complete model has ${what}${listed(each)}.${unless}`;
}

function equations({ program }, values) {
  return { drift: program.equations.drift(values), jacobian: program.equations.jacobian(values) };
}

/** The covariance is that of the linear noise approximation, with each step's mean J and D. */
function solveComplete(model, first, spans, mostAgents) {
  const n = first.length;
  const system = equations(model, model.values);
  const coefficientsAt = noiseCoefficients(model, system, n);
  const [noise, covariance] = [new Covariance(n), []];
  const [before, after] = range(2).map(() => new Float64Array(2 * n * n));
  const [jacobian, diffusion] = [before.subarray(0, n * n), before.subarray(n * n)];
  let outgrown = false;
  coefficientsAt(first, before);
  const complete = integrate(system, first, spans, {
    onStep(length, point) {
      coefficientsAt(point, after);
      for (let i = 0; i < before.length; i++) before[i] = (before[i] + after[i]) / 2;
      noise.advance(length, jacobian, diffusion);
      before.set(after);
    },
    onOutput(point) {
      covariance.push(Array.from(noise.value, (entry) => entry / model.scale));
      return (outgrown = covariance.length > 1 && sum(point) * model.scale > mostAgents);
    },
  });
  if (complete.length < 2 && !outgrown) throw new Fault("The equations cannot be solved at these values.");
  return { complete, covariance: covariance.flat().every(Number.isFinite) ? covariance : null };
}

/** A function that writes the drift's Jacobian at a point, and after it the diffusion. */
function noiseCoefficients({ program, values }, system, n) {
  const diffusion = program.equations.diffusion(values);
  return (point, out) => {
    system.jacobian(point, out);
    diffusion(point, out.subarray(n * n));
    for (let i = 0; i < n * n; i++) if (!Number.isFinite(out[i])) out[i] = 0;
  };
}

/** It is null where the fast part does not settle, since the solver then runs out of steps. */
function solveAggregated(model, first, spans) {
  const n = first.length;
  const epsilon = TINY_EPSILON * spans.at(-1);
  const plain = equations(model, { ...model.values, epsilon });
  const pairs = model.program.reactions
    .filter(({ name, title, left, right }) => name === "revisions" && !title && first[left[0]] && first[right[0]])
    .map(({ left, right }) => [left[0], right[0]]);
  const rate = TRACE / epsilon;
  const system = {
    drift(point, out) {
      plain.drift(point, out);
      for (const pair of pairs) {
        out[pair[0]] -= rate * point[pair[0]];
        out[pair[1]] += rate * point[pair[0]];
      }
      return out;
    },
    jacobian(point, out) {
      plain.jacobian(point, out);
      for (const pair of pairs) {
        out[pair[0] * n + pair[0]] -= rate;
        out[pair[1] * n + pair[0]] += rate;
      }
    },
  };
  const settled = [spans[1] / 200, ...spans.slice(1)];
  const rows = integrate(system, first, settled, { tolerance: 2e-4, floor: 1e-13, mostSteps: 2500 });
  if (rows.length < spans.length) return null;
  // Between tactics that earn the same, the mutation alone would move the shares.
  return pairs.length && isNeutral(plain, rows.at(-1), system) ? null : rows;
}

/** Whether the mutation is moving a tactic that is not rare. */
function isNeutral(plain, point, system) {
  const n = point.length;
  const [own, all] = [plain, system].map(({ jacobian }) => {
    const matrix = new Float64Array(n * n);
    jacobian(point, matrix);
    return matrix;
  });
  return point.some((density, i) => {
    const diagonal = i * n + i;
    const leak = own[diagonal] - all[diagonal];
    const row = Math.max(...own.subarray(i * n, i * n + n).map(Math.abs));
    return leak > 0 && density > 1e-3 * sum(point) && row < 1e4 * leak;
  });
}

function reachesThreshold({ threshold, complete, covariance }) {
  if (!threshold || !covariance) return false;
  return complete.some((row, i) => Math.abs(sum(row) - threshold) < BAND * Math.sqrt(sum(covariance[i])));
}
