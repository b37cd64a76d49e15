// Stepping through Algorithm 2, and through a session's history.

import assert from "node:assert/strict";

import {
  click,
  DISTRIBUTION_FIELD,
  eventually,
  expectRanks,
  expectStat,
  expectText,
  startPlayground,
} from "./support.js";

const { pageTest } = await startPlayground();

const fork = (page) => page.locator("#trie circle.fork").getAttribute("data-prefix");

pageTest("Algorithm 2 goes forward and back, a fork at a time", "/", {}, async (page) => {
  await expectText(page, "#build-event", /^The finished tree/);
  await click(page, "Step forward");
  await expectText(page, "#build-event", /between 2 \(0011, 4 bits\) and 3 \(100, 3 bits\).*key 3 is the root/);
  await expectRanks(page, "#trie .candidate", [1, 2]);
  await expectRanks(page, "#tree .winner", [2]);
  await expectRanks(page, "#tree g.faint", [0, 1, 3, 4]);
  assert.equal(await fork(page), "");

  await page.keyboard.press("ArrowRight");
  await expectText(page, "#build-event", /after the bits 00, .*key 2 goes to depth 2/);
  assert.equal(await fork(page), "00");
  assert.equal(await page.locator("#trie path.fork").count(), 2);

  await click(page, "Last step");
  await expectRanks(page, "#tree g.faint", []);
  await click(page, "Step back");
  await expectText(page, "#build-stepper .note", ["Step 4 of 5"]);
});

pageTest("a tie is explained", "/", {}, async (page) => {
  await page.fill(DISTRIBUTION_FIELD, "a,1\nb,1");
  await expectStat(page, "Keys", "2");
  await click(page, "Step forward");
  await expectText(page, "#build-event", /They tie, so the smaller key wins: key a is the root/);
});

pageTest("a fork is found below a shortened chain of the trie", "/", {}, async (page) => {
  await page.fill(DISTRIBUTION_FIELD, "a,1\nb,1\nc,1000000");
  await expectStat(page, "Keys", "3");
  await click(page, "Step forward");
  await click(page, "Step forward");
  await expectText(page, "#build-event", /^Keys a to b fork/);
  // The midpoints are 0.5 and 1.5 millionths, on either side of 2^-20.
  await eventually(() => fork(page), "0".repeat(19));
});

pageTest("a builder without a code shows neither a code nor steps", "/", {}, async (page) => {
  await page.getByLabel("Builder").selectOption("mehlhorn");
  await expectText(page, "#build-event", /uses no code/);
  await expectText(page, "#build-results h3:visible", ["Search tree", "Keys"]);
});

pageTest("Example B waits at each step, with the tree before and after", "/#session", {}, async (page) => {
  await click(page, "Step through Example B");
  await expectText(page, "#session-stepper .note", ["After 0 of 2 requests"]);
  await click(page, "Step forward");
  await expectText(page, "#session-event", /the tree stays/);
  assert.ok(await page.locator("#before-pane").isHidden());

  await click(page, "Step forward");
  await expectText(page, "#session-event", /p = 0.1 < q\/2 = 0.125, so the tree was rebuilt/);
  await expectText(page, '#tree-before [data-rank="0"] title', /depth 3/);
  await expectText(page, '#session-tree [data-rank="0"] title', /depth 2/);
  await expectStat(page, "Total cost", "7");
  await click(page, "Step back");
  await expectStat(page, "Total cost", "3");
});
