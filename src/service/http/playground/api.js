// Calls to the server's public API.

import { parse, stringify } from "./json.js";
import { currentToken, waitForNewToken } from "./token.js";

/** @import { Call } from "./types.js" */

/** The server's address without a final slash. It includes any path that a proxy puts in front. */
const ROOT = new URL("..", import.meta.url).href.slice(0, -1);

const UNAUTHORIZED = 401;

/** An error to show to the user: the server's problem details, or the page's own in that shape. */
export class Problem extends Error {
  /** @param {{detail: string, code?: string, line?: number}} problem Only the server's has a code. */
  constructor({ detail, code, line }) {
    super(detail);
    this.code = code;
    this.line = line;
  }
}

/** @param {Call} call */
export function urlOf({ path, query = {} }) {
  const parameters = new URLSearchParams();
  for (const [name, value] of Object.entries(query)) {
    if (value) parameters.set(name, value);
  }
  // Commas need no escape, and lists are easier to read without one in the curl commands.
  const search = String(parameters).replaceAll("%2C", ",");
  return search ? `${ROOT}${path}?${search}` : `${ROOT}${path}`;
}

/**
 * The media type of a call's body, or undefined if it has no body.
 * @param {Call} call
 */
export function mediaTypeOf({ json, upload }) {
  if (json) return "application/json";
  return upload === undefined ? undefined : "application/octet-stream";
}

/**
 * Sends a call. If the server wants a token, asks the user for one and tries again.
 * @param {Call} call
 * @param {AbortSignal} [signal]
 * @returns {Promise<string>} The reply's body. Any failure rejects with a `Problem`.
 */
export async function fetchText(call, signal) {
  for (;;) {
    const token = currentToken();
    const response = await send(call, token, signal);
    if (response.ok) return response.text();
    if (response.status !== UNAUTHORIZED) throw await problemOf(response);
    await waitForNewToken(token);
  }
}

/**
 * Like `fetchText`, for a reply in JSON.
 * @param {Call} call
 * @param {AbortSignal} [signal]
 */
export async function fetchJson(call, signal) {
  return parse(await fetchText(call, signal));
}

/**
 * Deletes a resource, even while the page is closing. A failure is ignored, since there may be no
 * page left to show it on.
 * @param {string} path
 */
export function deleteInBackground(path) {
  const headers = authorizationHeaders(currentToken());
  fetch(urlOf({ path }), { method: "DELETE", headers, keepalive: true }).catch(() => {});
}

/**
 * @param {Call} call
 * @param {string} token
 * @param {AbortSignal} [signal]
 */
async function send(call, token, signal) {
  const headers = authorizationHeaders(token);
  const mediaType = mediaTypeOf(call);
  if (mediaType) headers.set("Content-Type", mediaType);
  const method = mediaType ? "POST" : "GET";
  const body = call.json ? stringify(call.json) : call.upload;
  try {
    return await fetch(urlOf(call), { method, headers, body, signal });
  } catch {
    // A browser does not say why a call failed, and an upload has two more ways to fail.
    const orFile = call.upload instanceof File ? ", or the file has changed or is too large" : "";
    throw new Problem({ detail: `the server cannot be reached${orFile}` });
  }
}

/** @param {string} token */
function authorizationHeaders(token) {
  return new Headers(token ? { Authorization: `Bearer ${token}` } : {});
}

/** @param {Response} response */
async function problemOf(response) {
  if (response.headers.get("Content-Type")?.startsWith("application/problem+json")) {
    return new Problem(await response.json());
  }
  // The error came from something else, such as a proxy in front of the server.
  return new Problem({ detail: `the server answered with status ${response.status}` });
}
