// Seeded random numbers: xoshiro128** (Blackman and Vigna 2021).

/** A function that gives numbers between 0 and 1. Each `stream` of a seed has its own. */
export function generator(seed, stream) {
  const state = Int32Array.from([1, 2, 3, 4], (word) => hash(hash(hash(word) + seed) + stream));
  return () => {
    const result = Math.imul(rotated(Math.imul(state[1], 5), 7), 9);
    const shifted = state[1] << 9;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = rotated(state[3], 11);
    return ((result >>> 0) + 0.5) / 2 ** 32;
  };
}

/** An index, with a chance in proportion to its weight. */
export function weighted(weights, total, random) {
  let left = random() * total;
  let last = -1;
  for (let index = 0; index < weights.length; index++) {
    if (!(weights[index] > 0)) continue;
    last = index;
    if ((left -= weights[index]) < 0) break;
  }
  return last;
}

const rotated = (word, bits) => (word << bits) | (word >>> (32 - bits));

function hash(word) {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}
