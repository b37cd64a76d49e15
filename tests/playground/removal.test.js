// Removing keys from a live session.

import assert from "node:assert/strict";

import {
  click,
  eventually,
  expectLine,
  expectStat,
  expectText,
  startPlayground,
  withPage,
} from "./support.js";

const { browser, pageTest } = await startPlayground();

const KEYS = "#shares .key";
const COUNTS = "#shares td[data-column=Count]";

pageTest("a removal is a step that costs α, and a link replays it", "/#session", {}, async (page) => {
  await click(page, "Request 5");
  await click(page, "Remove 3");
  await expectText(page, KEYS, ["1", "2", "4", "5"]);
  await expectLine(page, "session", 4);
  await expectStat(page, "Adjustment cost", "2");
  await expectText(page, "#tree-before .marked text[font-weight]", ["3"]);
  await expectText(page, "#session-curl pre", /"remove":\[3\]/);

  await click(page, "Request 4");
  await expectText(page, COUNTS, ["1", "2", "3", "2"]);
  await withPage(browser, page.url(), {}, (other) => expectText(other, COUNTS, ["1", "2", "3", "2"]));
});

pageTest("an earlier step still shows a removed key, and its own ranks", "/#session?played=x1", {}, async (page) => {
  await expectText(page, KEYS, ["2", "3", "4", "5"]);
  await page.locator('#tree-before [data-rank="1"]').click();
  await expectText(page, "#session-event", /^Key 2:/);

  await click(page, "First step");
  await click(page, "Request 1");
  await expectText(page, "#session-event", ["Key 1 is no longer in the session."]);
  await click(page, "Request 5");
  await expectText(page, COUNTS, ["3", "4", "2", "2"]);
});

pageTest("quick removals leave one key, and a workload requests only that", "/#session", {}, async (page) => {
  await expectStat(page, "Requests", "0");
  await page.getByLabel("Requests per step").selectOption("10");
  await page.locator("#shares .remove, #step").evaluateAll(([step, ...removals]) => {
    for (const control of [...removals, step]) control.click();
  });
  await expectStat(page, "Requests", "10");
  await expectText(page, KEYS, ["5"]);
  await click(page, "Remove 5");
  await expectText(page, "#session-event", /needs at least one key/);
});

pageTest("a key stays if its removal fails", "/#session", { expectedStatuses: [503] }, async (page) => {
  await page.route("**/keys", (route) => route.fulfill({ status: 503 }), { times: 1 });
  await click(page, "Remove 2");
  await expectText(page, "#session-problem", /status 503/);
  await click(page, "Request 2");
  await expectText(page, COUNTS, ["1", "3", "4", "2", "1"]);
});

pageTest("a long link replays removals among its requests", "/", {}, async (page) => {
  const played = [1, 1, "x1", ...Array(30).fill(2)].join(".");
  await page.goto(`${page.url()}#session?played=${played}`);
  await expectText(page, COUNTS, ["32", "4", "2", "1"]);
  await eventually(() => page.url().split("played=")[1], played);
});

pageTest("a link that requests a removed key is damaged", "/#session?played=x2.2", {}, async (page) => {
  await expectText(page, "#link-problem", /a key that the session does not have/);
  assert.equal(await page.locator(KEYS).count(), 5);
});
