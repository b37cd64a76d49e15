// Gap weights, files that cause a warning, and pairs of nodes.

import assert from "node:assert/strict";

import {
  click,
  column,
  DISTRIBUTION_FIELD,
  expectStat,
  expectText,
  runCommands,
  startPlayground,
} from "./support.js";

const { pageTest } = await startPlayground();

pageTest("the textbook example with gaps has an expected depth of 2.75", "/", {}, async (page) => {
  await click(page, "Gaps");
  await expectStat(page, "Expected depth", "2.75");
  await expectStat(page, "Comparisons", "2.35");
  assert.equal(await page.locator("#tree [data-gap]").count(), 6);
});

pageTest("a warning stays until an override resolves it", "/", {}, async (page) => {
  await page.fill(DISTRIBUTION_FIELD, "a,1\nb,2\nc,4\nd,9\nrest,16");
  await expectText(page, "#build-problem", /^Warning, line 5: .*total_row/);
  await page.locator("#build-source summary").click();
  await page.locator("#build-source [name=total_row]").selectOption("true");
  await expectStat(page, "Keys", "4");
  await expectText(page, "#build-problem", [""]);
});

pageTest("pairs become a network", "/#network", {}, async (page) => {
  await page.fill("#network-source textarea", "src,dst\na,c\nc,b\nb,a\na,c");
  await expectStat(page, "Nodes", "3");
  await page.fill("[name=switches]", "1");
  await click(page, "Design");
  await expectText(page, "#switches thead th", ["From", "Switch 1"]);
  await expectText(page, column("#switches", 2), ["c", "a", "b"]);
  await expectStat(page, "Cost", "4");
  await expectStat(page, "Oblivious cost", "8");
  await expectText(page, "#network-verdict", /optimal/);
  const [reply] = await runCommands(page, "network");
  assert.equal(JSON.parse(reply).cost, 4);
});
