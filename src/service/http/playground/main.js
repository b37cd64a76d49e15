// The playground's entry point. It shows the part that the address names.
//
// The page has four parts, each a tab with a form and its results. A part's module exports its
// `link`, and a `start` function that fills the form from a link and loads the results. The ids of
// a part's elements begin with its name, as in `build-form`.

import * as build from "./build.js";
import * as compare from "./compare.js";
import { byId, find } from "./dom.js";
import { makeCollapsible } from "./form.js";
import { clearLinkError, DEFAULT_PART, quote, showLinkError } from "./link.js";
import * as network from "./network.js";
import * as session from "./session.js";

/** @import { PartLink } from "./link.js" */

/** @type {Record<string, {link: PartLink, start: (query: string) => void}>} */
const PARTS = { build, session, compare, network };

/**
 * A part starts when it is first shown, so that merely visiting the page opens no session.
 * @type {Set<string>}
 */
const startedParts = new Set();

for (const name of Object.keys(PARTS)) makeCollapsible(byId(`${name}-form`));
showAddress(location.href);
// By the time this event fires, a reply may have put the old input back into `location`.
addEventListener("hashchange", ({ newURL }) => showAddress(newURL));

/** @param {string} address */
function showAddress(address) {
  const [name, ...queryPieces] = new URL(address).hash.slice(1).split("?");
  clearLinkError();
  if (Object.hasOwn(PARTS, name)) {
    showPart(name, queryPieces.join("?"));
    return;
  }
  if (name) showLinkError(`the page has no part called ${quote(name)}`);
  showPart(DEFAULT_PART, "");
}

/**
 * @param {string} shownName
 * @param {string} query
 */
function showPart(shownName, query) {
  for (const name of Object.keys(PARTS)) {
    const isShown = name === shownName;
    byId(`${name}-part`).hidden = !isShown;
    find(`nav [href="#${name}"]`, HTMLElement).ariaCurrent = isShown ? "page" : null;
  }
  // A session can start from the distribution in "Build a tree", so that part must have one.
  if (shownName === "session") startOrResume("build", "");
  startOrResume(shownName, query);
}

/**
 * @param {string} name
 * @param {string} query If it is empty or unchanged, a part that has started keeps its state.
 */
function startOrResume(name, query) {
  const { link, start } = PARTS[name];
  const keepsState = startedParts.has(name) && (query === "" || query === link.query);
  if (keepsState) link.updateAddress();
  else start(query);
  startedParts.add(name);
}
