// Stiff equations by the Rosenbrock method Rodas3 (Sandu et al. 1997), and the covariance about them.
// A matrix is one array, row after row.

/**
 * The solution at each of `times`, which start at 0 or later; fewer rows if it takes over
 * `mostSteps`. Errors are relative down to `floor`, so that a rare tactic can come back.
 * `onStep(length, point)` hears of each step, and `onOutput(point)` may return true to stop.
 */
export function integrate({ drift, jacobian }, start, times, options = {}) {
  const { tolerance = 1e-5, floor = 1e-30, mostSteps = 20000, onStep = null, onOutput = null } = options;
  const n = start.length;
  const [k1, k2, k3, k4, f, trial] = Array.from({ length: 6 }, () => new Float64Array(n));
  const matrix = new Float64Array(n * n);
  const point = Float64Array.from(start);
  const rows = [];
  let [time, length, steps] = [0, 1e-12 * times.at(-1), 0];

  /** Leave the end of a step of `h` in `trial`, and give its error over the tolerance. */
  function attempt(h) {
    jacobian(point, matrix);
    for (let i = 0; i < n * n; i++) matrix[i] = Number.isFinite(matrix[i]) ? -matrix[i] : 0;
    for (let i = 0; i < n; i++) matrix[i * n + i] += 2 / h;
    factor(matrix, n);
    k1.set(drift(point, f));
    substitute(matrix, k1);
    for (let i = 0; i < n; i++) k2[i] = f[i] + (4 * k1[i]) / h;
    substitute(matrix, k2);
    for (let i = 0; i < n; i++) trial[i] = point[i] + 2 * k1[i];
    drift(trial, f);
    for (let i = 0; i < n; i++) k3[i] = f[i] + (k1[i] - k2[i]) / h;
    substitute(matrix, k3);
    for (let i = 0; i < n; i++) trial[i] += k3[i];
    drift(trial, f);
    for (let i = 0; i < n; i++) k4[i] = f[i] + (k1[i] - k2[i] - (8 / 3) * k3[i]) / h;
    substitute(matrix, k4);
    let error = 0;
    for (let i = 0; i < n; i++) {
      trial[i] += k4[i];
      const allowed = floor + tolerance * Math.max(point[i], trial[i]);
      error = Math.max(error, Math.abs(k4[i]) / allowed, -trial[i] / allowed);
    }
    return Number.isNaN(error) ? Infinity : error;
  }

  for (const goal of times) {
    while (time < goal) {
      if (++steps > mostSteps) return rows;
      const h = Math.min(length, goal - time);
      const error = attempt(h);
      const suggested = h * Math.min(Math.max(0.9 / Math.cbrt(error), 0.1), 6);
      length = error <= 1 && h < length ? Math.max(length, suggested) : suggested;
      if (error > 1) continue;
      time = h === goal - time ? goal : time + h;
      for (let i = 0; i < n; i++) point[i] = point[i] > 0 ? Math.max(trial[i], floor) : Math.max(trial[i], 0);
      onStep?.(h, point);
    }
    rows.push([...point]);
    if (onOutput?.(point)) break;
  }
  return rows;
}

/** LU in place. Without pivoting, the rounding of large densities stays out of tiny ones. */
function factor(matrix, n) {
  for (let k = 0; k < n; k++) {
    for (let i = k + 1; i < n; i++) {
      const ratio = (matrix[i * n + k] /= matrix[k * n + k]);
      for (let j = k + 1; j < n; j++) matrix[i * n + j] -= ratio * matrix[k * n + j];
    }
  }
}

function substitute(matrix, vector) {
  const n = vector.length;
  for (let i = 1; i < n; i++) for (let j = 0; j < i; j++) vector[i] -= matrix[i * n + j] * vector[j];
  for (let i = n - 1; i >= 0; i--) {
    for (let j = i + 1; j < n; j++) vector[i] -= matrix[i * n + j] * vector[j];
    vector[i] /= matrix[i * n + i];
  }
}

/** The solution of dΣ/dt = JΣ + ΣJᵀ + D from Σ = 0, for J and D that are constant over each step. */
export class Covariance {
  constructor(n) {
    this.n = n;
    const matrix = () => new Float64Array(n * n);
    this.value = matrix();
    this.scratch = [matrix(), matrix(), matrix(), matrix()];
  }

  /** A short step by its series, doubled up to `h`. So a stiff J costs only its logarithm. */
  advance(h, jacobian, diffusion) {
    const { n, value } = this;
    const [carry, spread, left, right] = this.scratch;
    let norm = 0;
    for (let i = 0; i < n * n; i++) norm += Math.abs(jacobian[i]);
    const doublings = Math.min(Math.max(Math.ceil(Math.log2(20 * norm * h)), 0), 60);
    const short = h / 2 ** doublings;
    multiply(n, jacobian, jacobian, left);
    multiply(n, jacobian, diffusion, right);
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < n; j++) {
        const at = i * n + j;
        carry[at] = Number(i === j) + short * (jacobian[at] + (short / 2) * left[at]);
        spread[at] = short * (diffusion[at] + (short / 2) * (right[at] + right[j * n + i]));
      }
    }
    for (let turn = 0; turn < doublings; turn++) {
      multiply(n, multiply(n, carry, spread, left), carry, right, true);
      for (let i = 0; i < n * n; i++) spread[i] += right[i];
      carry.set(multiply(n, carry, carry, left));
    }
    multiply(n, multiply(n, carry, value, left), carry, right, true);
    for (let i = 0; i < n * n; i++) value[i] = right[i] + spread[i];
  }
}

function multiply(n, a, b, out, transposed = false) {
  const down = transposed ? 1 : n;
  const across = transposed ? n : 1;
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) {
      let total = 0;
      for (let k = 0; k < n; k++) total += a[i * n + k] * b[k * down + j * across];
      out[i * n + j] = total;
    }
  }
  return out;
}
