// Gap weights, and files that cause a warning.

import assert from "node:assert/strict";

import {
  click,
  column,
  DISTRIBUTION_FIELD,
  expectStat,
  expectText,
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

pageTest("with gaps, a key has the same p in the tree and in the table", "/", {}, async (page) => {
  await click(page, "Gaps");
  await expectText(page, '#tree [data-rank="0"] text', ["1", "15%"]);
  await expectText(page, column("#code-table", 3), ["0.15", "0.1", "0.05", "0.1", "0.2"]);

  // A code has only the hits to go by, so its figures say that.
  await page.getByLabel("Builder").selectOption("sfe");
  await expectText(page, '#code-table [data-rank="0"] [data-column="Of hits"]', ["0.25"]);
  await expectText(page, '#code-table [data-rank="0"] [data-column=p]', ["0.15"]);
  await expectText(page, "section:has(> #trie) .note:visible", /of the hits alone/);
});
