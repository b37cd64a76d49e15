// Helpers for the playground's tests: a real server, a browser, and assertions that wait.

import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

import { chromium } from "playwright-core";

/** Generous, since the machine may be busy. Only a failing test waits this long. */
const TIMEOUT_MS = 15_000;
const POLL_MS = 25;

/** Starts the binary on a free port, and reads its address from the first line that it logs. */
export async function startServer(...flags) {
  const args = ["--listen", "127.0.0.1:0", "--store", "memory", ...flags];
  // The environment is left out, so that no ABST_ variable changes the server's settings.
  const options = { env: { PATH: process.env.PATH }, stdio: ["ignore", "ignore", "pipe"] };
  const server = spawn(process.env.ABST_BINARY, args, options);
  const lines = createInterface(server.stderr);
  const [line] = await once(lines, "line", { signal: AbortSignal.timeout(TIMEOUT_MS) });
  const origin = line.match(/http:\/\/[\d.:]+/)?.[0];
  assert.ok(origin, line);
  return { origin, stop: () => server.kill() };
}

export function startBrowser(...flags) {
  const folders = process.env.PATH.split(delimiter);
  const executablePath = folders.map((folder) => join(folder, "chromium")).find(existsSync);
  assert.ok(executablePath, "chromium is not on PATH");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic", ...flags] });
}

/**
 * Runs `steps` on a new page. Fails on a console error, an exception or a call to another origin.
 * Chromium logs each error reply, so `expectedStatuses` lists those that the test causes on purpose.
 */
export async function withPage(browser, url, { expectedStatuses = [], ...options }, steps) {
  const context = await browser.newContext({ viewport: { width: 1360, height: 900 }, ...options });
  context.setDefaultTimeout(TIMEOUT_MS);
  const page = await context.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("console", (message) => {
    const isExpected = expectedStatuses.some((status) => message.text().includes(`status of ${status}`));
    if (message.type() === "error" && !isExpected) faults.push(message.text());
  });
  page.on("request", (request) => {
    const { protocol, origin } = new URL(request.url());
    if (protocol !== "data:" && origin !== new URL(url).origin) faults.push(request.url());
  });
  try {
    await page.goto(url);
    await steps(page);
    assert.deepEqual(faults, []);
  } finally {
    await context.close();
  }
}

/** Starts a browser and a server for one file of tests. `pageTest` declares a test on a new page. */
export async function startPlayground() {
  const browser = await startBrowser();
  after(() => browser.close());
  const server = await startServer();
  after(() => server.stop());
  const pageTest = (name, path, options, steps) =>
    test(name, () => withPage(browser, server.origin + path, options, steps));
  return { browser, server, pageTest };
}

/** Waits until `read` gives `expected`, or text that matches it. */
export async function eventually(read, expected) {
  const check = expected instanceof RegExp ? assert.match : assert.deepEqual;
  const deadline = Date.now() + TIMEOUT_MS;
  for (;;) {
    try {
      return check(await read(), expected);
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
    await sleep(POLL_MS);
  }
}

/** Waits until the elements that `selector` finds have these texts. */
export function expectText(page, selector, expected) {
  const texts = () => page.locator(selector).allTextContents();
  const joinedTexts = async () => (await texts()).join();
  return eventually(expected instanceof RegExp ? joinedTexts : texts, expected);
}

/** Waits until the tile called `name` has this value. */
export function expectStat(page, name, expected) {
  const selector = `.part:visible .stats div:has(dt:text-is("${name}")) dd span`;
  return expectText(page, selector, expected instanceof RegExp ? expected : [expected]);
}

/** Waits until the elements that `selector` finds stand for these ranks. */
export function expectRanks(page, selector, expected) {
  const read = (elements) => elements.map(({ dataset }) => Number(dataset.rank)).sort();
  return eventually(() => page.locator(selector).evaluateAll(read), expected);
}

/** Clicks the button that downloads the file `name`, and gives its text. */
export async function download(page, name) {
  const [file] = await Promise.all([page.waitForEvent("download"), click(page, `Download ${name}`)]);
  assert.equal(file.suggestedFilename(), name);
  return readFile(await file.path(), "utf8");
}

/** How many pixels of an element's content are out of sight, sideways. */
export function overflow(page, selector) {
  return page.locator(selector).evaluate((element) => element.scrollWidth - element.clientWidth);
}

/** Waits until a part's stepper lights this line of its algorithm, counted from 1, and no other. */
export function expectLine(page, part, number) {
  const litLines = page.locator(`#${part}-stepper li[aria-current]`);
  return eventually(() => litLines.evaluateAll((lines) => lines.map(({ value }) => value)), [number]);
}

export const DISTRIBUTION_FIELD = "#build-source textarea";
export const CODE_KEYS = column("#code-table", 1);

/** A selector for the cells of a table's column, counted from 1. */
export function column(table, number) {
  return `${table} tbody tr > :nth-child(${number})`;
}

export function click(page, name) {
  return page.getByRole("button", { name, exact: true }).click();
}

export function visit(page, name) {
  return page.getByRole("link", { name }).click();
}

/** Drops a file with this name and text on an element. */
export async function drop(page, selector, name, text) {
  const dataTransfer = await page.evaluateHandle(
    (file) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([file.text], file.name));
      return transfer;
    },
    { name, text },
  );
  await page.dispatchEvent(selector, "drop", { dataTransfer });
}

/** Runs each curl command that a part shows, in a shell, and returns what they print. */
export async function runCommands(page, part, { cwd, env } = {}) {
  const options = { cwd, env: { PATH: process.env.PATH, ...env } };
  const outputs = [];
  for (const command of await page.locator(`#${part}-curl pre`).allTextContents()) {
    const { stdout } = await promisify(execFile)("sh", ["-c", `${command} --fail`], options);
    outputs.push(stdout);
  }
  return outputs;
}

export function screenshot(page, name) {
  const path = fileURLToPath(new URL(`screenshots/${name}.png`, import.meta.url));
  return page.screenshot({ path, fullPage: true, animations: "disabled" });
}
