// Shows the page's calls as curl commands for a POSIX shell.

import { mediaTypeOf, urlOf } from "./api.js";
import { copyButton } from "./clipboard.js";
import { html } from "./dom.js";
import { stringify } from "./json.js";
import { serverNeedsToken } from "./token.js";

/** @import { Call, TitledCalls } from "./types.js" */

/** A command reads longer data from a file, and does not quote it. */
const MAX_INLINE_LENGTH = 4000;

/**
 * Shows the first call, and the others in a collapsed section.
 * @param {HTMLElement} container
 * @param {TitledCalls} calls
 */
export function showCommands(container, calls) {
  const [first, ...others] = Object.entries(calls).map(([title, call]) => commandView(title, call));
  const card = html("section", { class: "card" }, html("h3", {}, "The same with curl"), first);
  if (others.length > 0) {
    const details = html("details", {}, html("summary", {}, "The other calls"), ...others);
    // If the user has expanded the section, it stays so.
    details.open = container.querySelector("details")?.open ?? false;
    card.append(details);
  }
  container.replaceChildren(card);
}

/**
 * @param {string} title
 * @param {Call} call
 */
function commandView(title, call) {
  const block = html("pre", { tabindex: 0 }, command(call));
  const copy = copyButton({
    label: "Copy",
    getText: () => block.textContent,
    fallbackLabel: "Selected",
    fallback: () => getSelection()?.selectAllChildren(block),
  });
  copy.ariaLabel = `Copy: ${title}`;
  const caption = readsFile(call) ? `${title}, with the data saved in the current folder` : title;
  return html("div", { class: "command" }, html("p", { class: "note" }, caption), copy, block);
}

/** @param {Call} call */
function command(call) {
  const lines = [`curl ${shellQuote(urlOf(call))}`];
  // The token itself stays out of the page.
  if (serverNeedsToken()) lines.push('-H "Authorization: Bearer $ABST_TOKEN"');
  const mediaType = mediaTypeOf(call);
  if (mediaType) lines.push(`-H 'Content-Type: ${mediaType}'`);
  const body = bodyOption(call);
  if (body) lines.push(body);
  return lines.join(" \\\n  ");
}

/**
 * Inline data uses `--data-raw`, because `--data-binary` would take a leading `@` for a file's name.
 * @param {Call} call
 */
function bodyOption({ json, upload }) {
  if (json) return `--data-raw ${shellQuote(stringify(json))}`;
  if (upload === undefined) return undefined;
  if (upload instanceof File) return `--data-binary ${shellQuote(`@./${upload.name}`)}`;
  if (upload.length > MAX_INLINE_LENGTH) return "--data-binary @./pasted.txt";
  return `--data-raw ${shellQuote(upload)}`;
}

/**
 * Whether a call's command reads its data from a file.
 * @param {Call} call
 */
function readsFile({ upload = "" }) {
  return upload instanceof File || upload.length > MAX_INLINE_LENGTH;
}

/** @param {string} word */
function shellQuote(word) {
  return `'${word.replaceAll("'", "'\\''")}'`;
}
