// Endless streams of requests to play into a session. The server has workloads only for simulations.

const FIRST_PHASE_LENGTH = 20;
/** Phases grow by this factor, since a new hot key has to outweigh all the counts before it. */
const PHASE_GROWTH = 1.5;
const HOT_KEY_PROBABILITY = 0.8;
const BURST_LENGTH = 8;

/** @typedef {Generator<number, never>} Ranks */

/**
 * By their values in the form. Each takes the number of keys n, and yields ranks below it.
 * @type {Record<string, (n: number) => Ranks>}
 */
export const WORKLOADS = { phases, zipf, bursts, uniform, sequential };

/**
 * In each phase, most requests are for one random key.
 * @param {number} n
 * @returns {Ranks}
 */
function* phases(n) {
  for (let length = FIRST_PHASE_LENGTH; ; length *= PHASE_GROWTH) {
    const hotRank = randomBelow(n);
    for (let sent = 0; sent < length; sent++) {
      yield Math.random() < HOT_KEY_PROBABILITY ? hotRank : randomBelow(n);
    }
  }
}

/**
 * The keys get a random order of popularity, in which the k-th has the weight 1/k.
 * @param {number} n
 * @returns {Ranks}
 */
function* zipf(n) {
  // Inserting each rank at a random place gives a uniform shuffle.
  /** @type {number[]} */
  const ranksByPopularity = [];
  for (let rank = 0; rank < n; rank++) ranksByPopularity.splice(randomBelow(rank + 1), 0, rank);

  const cumulativeWeights = [];
  let totalWeight = 0;
  for (let k = 1; k <= n; k++) {
    totalWeight += 1 / k;
    cumulativeWeights.push(totalWeight);
  }
  for (;;) {
    const point = Math.random() * totalWeight;
    yield ranksByPopularity[cumulativeWeights.findIndex((weight) => point <= weight)];
  }
}

/**
 * Each random key is requested several times in a row.
 * @param {number} n
 * @returns {Ranks}
 */
function* bursts(n) {
  for (;;) {
    const rank = randomBelow(n);
    for (let sent = 0; sent < BURST_LENGTH; sent++) yield rank;
  }
}

/**
 * @param {number} n
 * @returns {Ranks}
 */
function* uniform(n) {
  for (;;) yield randomBelow(n);
}

/**
 * @param {number} n
 * @returns {Ranks}
 */
function* sequential(n) {
  for (let rank = 0; ; rank = (rank + 1) % n) yield rank;
}

/** @param {number} n */
function randomBelow(n) {
  return Math.floor(Math.random() * n);
}
