// Marks keys in tables, charts and drawings, by toggling a CSS class on their elements.
//
// An element for one key has a `data-rank`. One for a folded subtree has a `data-first-rank` and a
// `data-last-rank`.

/**
 * Sets a class on the elements whose range of ranks passes a test, and removes it from the others.
 * @param {HTMLElement} container
 * @param {string} className
 * @param {(firstRank: number, lastRank: number) => boolean} test
 */
export function markWhere(container, className, test) {
  for (const element of container.querySelectorAll("[data-rank], [data-first-rank]")) {
    const rank = element.getAttribute("data-rank");
    const firstRank = Number(rank ?? element.getAttribute("data-first-rank"));
    const lastRank = Number(rank ?? element.getAttribute("data-last-rank"));
    element.classList.toggle(className, test(firstRank, lastRank));
  }
}

/**
 * Sets a class on the elements that stand for any of these keys, and removes it from the others.
 * @param {HTMLElement} container
 * @param {string} className
 * @param {(number | undefined)[]} ranks Undefined ones are ignored.
 */
export function markRanks(container, className, ...ranks) {
  markWhere(container, className, (first, last) =>
    ranks.some((rank) => rank !== undefined && first <= rank && rank <= last),
  );
}

/**
 * The rank of the key that an event happened on, if any.
 * @param {Event} event
 */
export function rankOfTarget({ target }) {
  const element = target instanceof Element ? target.closest("[data-rank]") : null;
  return element ? Number(element.getAttribute("data-rank")) : undefined;
}
