// The bearer token. The page asks for it when the server wants one, and keeps it only in memory.

import { byId, find } from "./dom.js";
import { onSubmit } from "./form.js";

const form = find("#token-form", HTMLFormElement);
const input = find("#token", HTMLInputElement);

let token = "";
let isNeeded = false;
/** @type {((value: void) => void)[]} Each resumes a call that is waiting for a token. */
const waiting = [];

onSubmit(form, () => {
  token = input.value.trim();
  form.reset();
  form.hidden = true;
  for (const resume of waiting.splice(0)) resume();
});

export function currentToken() {
  return token;
}

export function serverNeedsToken() {
  return isNeeded;
}

/**
 * Asks the user for a token, and resolves once there is a new one to try.
 * @param {string} refusedToken Empty if the refused call had none.
 * @returns {Promise<void>}
 */
export async function waitForNewToken(refusedToken) {
  // The user may have entered another while the refused call was in flight.
  if (token !== refusedToken) return;
  isNeeded = true;
  byId("token-reason").textContent = refusedToken
    ? "The server refused that token. Try again."
    : "This server needs a token: the value of its --token or ABST_TOKEN.";
  form.hidden = false;
  input.focus();
  await new Promise((resume) => waiting.push(resume));
}
