// Example inputs. The first of each kind is its part's default.

/**
 * @typedef {object} Example
 * @property {string} data
 * @property {string} about A note that is shown while the data is unchanged.
 * @property {string} [builder] The builder to select along with it.
 */
/** @typedef {{from: string, to: string, requests: number}} Flow */

const PANGRAM =
  "the quick brown fox jumps over the lazy dog while these seven tired hens rest in the shade";
const RACKS = [..."abcdefghijkl"];

/**
 * @param {string} header
 * @param {(string | number)[][]} rows
 */
function csv(header, rows) {
  return [header, ...rows.map((cells) => cells.join(","))].join("\n");
}

/**
 * A table of these weights, for the keys 1, 2, 3 and so on.
 * @param {(string | number)[]} weights
 */
function numbered(weights) {
  const rows = weights.map((weight, index) => [index + 1, weight]);
  return csv("key,weight", rows);
}

/** @param {string} sentence */
function letterCounts(sentence) {
  const rows = [..."abcdefghijklmnopqrstuvwxyz"].map((letter) => {
    const occurrences = [...sentence].filter((character) => character === letter);
    return [letter, occurrences.length];
  });
  return csv("key,weight", rows);
}

/**
 * A table with a row for each request. The flows take turns, so that the first rows show every pair.
 * @param {Flow[]} flows
 */
function traffic(flows) {
  const rounds = Math.max(...flows.map(({ requests }) => requests));
  const rows = [];
  for (let round = 0; round < rounds; round++) {
    for (const { from, to, requests } of flows) {
      if (round < requests) rows.push([from, to]);
    }
  }
  return csv("src,dst", rows);
}

/**
 * Thirty flows whose sizes fall off as in Zipf's law. Their sources go round the racks two and a
 * half times. The distances to their destinations are arbitrary, and only meant to look irregular.
 * @returns {Flow[]}
 */
function rackFlows() {
  const distanceByLap = [5, 2, 9];
  return Array.from({ length: 30 }, (_, index) => {
    const lap = Math.floor(index / RACKS.length);
    const distance = distanceByLap[lap] + (index % 3 === 0 ? 1 : 0);
    return {
      from: RACKS[index % RACKS.length],
      to: RACKS[(index + distance) % RACKS.length],
      requests: Math.ceil(24 / (index + 2)),
    };
  });
}

/**
 * One node sends 11, 10 … 1 requests to eleven others.
 * @returns {Flow[]}
 */
function hubFlows() {
  const destinations = RACKS.slice(0, 11);
  return destinations.map((to, index) => ({ from: "hub", to, requests: 11 - index }));
}

/** @type {Record<string, Example>} */
export const DISTRIBUTIONS = {
  "Example A": {
    data: numbered([0.1, 0.2, 0.4, 0.2, 0.1]),
    about: "Example A is the paper's tree for the weights .1 .2 .4 .2 .1.",
  },
  "Example B": {
    data: numbered(["3/12", "2/12", "4/12", "2/12", "1/12"]),
    about: "Example B is Example A after two requests for key 1. “Watch it adapt” shows that rebuild.",
  },
  Letters: {
    data: letterCounts(PANGRAM),
    about: "How often each letter occurs in a sentence.",
  },
  Zipf: {
    data: numbered(Array.from({ length: 12 }, (_, index) => `1/${index + 1}`)),
    about: "Key k has the weight 1/k.",
  },
  Gaps: {
    data: "i,p,q\n0,,0.05\n1,0.15,0.10\n2,0.10,0.05\n3,0.05,0.05\n4,0.10,0.05\n5,0.20,0.10",
    about:
      "Column q is the weight of the searches that miss, in the gap after each key. From Cormen, " +
      "Leiserson, Rivest and Stein, whose optimal tree costs 2.75.",
    builder: "optimal",
  },
};

/** Workloads for "Compare policies", each as the query of its link. */
export const WORKLOAD_LINKS = {
  Bursts: "",
  "A loop": "kind=sequential&offline=off",
  "A hot set": "kind=phases&requests=30000&offline=off",
};

/** @type {Record<string, Example>} */
export const TRAFFIC = {
  Racks: {
    data: traffic(rackFlows()),
    about:
      "Twelve racks with a few heavy pairs. Each row is one request. For rows with weights, name a " +
      "weight_column under “How the data is read”.",
  },
  Matrix: {
    data: csv(",ash,elm,fir,oak,pine,yew", [
      ["ash", 0, 5, 0, 90, 2, 12],
      ["elm", 70, 0, 1, 0, 25, 0],
      ["fir", 0, 8, 0, 3, 0, 55],
      ["oak", 7, 30, 40, 0, 0, 4],
      ["pine", 1, 0, 60, 9, 0, 0],
      ["yew", 20, 0, 6, 0, 45, 0],
    ]),
    about:
      "Each cell is the traffic from its row to its column. For a matrix without labels, set " +
      "input_format to matrix under “How the data is read”.",
  },
  Hub: {
    data: traffic(hubFlows()),
    about: "One node sends to all the others, so the best network contains a tree.",
  },
};
