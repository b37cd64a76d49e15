// Stepping through Algorithm 2, and through a session's history.

import assert from "node:assert/strict";

import {
  click,
  eventually,
  expectLine,
  expectRanks,
  expectStat,
  expectText,
  startPlayground,
} from "./support.js";

const { pageTest } = await startPlayground();

const fork = (page) => page.locator("#trie circle.fork").getAttribute("data-prefix");

pageTest("Algorithm 2 opens at its end, and goes a line at a time", "/", {}, async (page) => {
  await expectText(page, "#build-stepper .note", ["The end"]);
  await expectLine(page, "build", 5);
  await click(page, "First step");
  await expectLine(page, "build", 1);
  await expectRanks(page, "#tree g.faint", [0, 1, 2, 3, 4]);

  await click(page, "Step forward");
  await expectLine(page, "build", 2);
  await expectText(page, "#build-event", /between 2 \(0011, 4 bits\) and 3 \(100, 3 bits\)/);
  await expectRanks(page, "#trie .candidate", [1, 2]);
  await expectRanks(page, "#tree .winner", []);
  assert.equal(await fork(page), "");

  await page.keyboard.press("ArrowRight");
  await expectLine(page, "build", 3);
  await expectText(page, "#build-event", /^Key 3 has the shorter codeword, so it becomes the root/);
  await expectRanks(page, "#tree .winner", [2]);

  await page.keyboard.press("ArrowRight");
  await expectText(page, "#build-event", /^Keys 1 to 2 fork after the bits 00,/);
  assert.equal(await fork(page), "00");
  assert.equal(await page.locator("#trie path.fork").count(), 2);

  await click(page, "Last step");
  await expectRanks(page, "#tree g.faint", []);
  await click(page, "Step back");
  await expectText(page, "#build-stepper .note", ["Step 9 of 10"]);
  await expectLine(page, "build", 4);
});

pageTest("each figure says what its own faint keys mean", "/#build?step=5", {}, async (page) => {
  await expectRanks(page, "#tree g.faint", [0, 3, 4]);
  await expectText(page, "section:has(> #tree) .note:visible", /Faint: not placed yet$/);
  await expectRanks(page, "#trie g.faint", [2, 3, 4]);
  await expectText(page, "section:has(> #trie) .note:visible", ["Faint: outside the current range"]);
  await click(page, "Last step");
  await expectText(page, "#build-results .note:visible:has-text('Faint')", []);
});

pageTest("a tie is explained", "/#build?data=a,1%0Ab,1&step=3", {}, async (page) => {
  await expectText(page, "#build-event", /equally long, so the smaller key wins. Key a becomes the root/);
});

pageTest(
  "a fork is found below a shortened chain of the trie",
  "/#build?data=a,1%0Ab,1%0Ac,1000000&step=4",
  {},
  async (page) => {
    await expectText(page, "#build-event", /^Keys a to b fork/);
    // The midpoints are 0.5 and 1.5 millionths, on either side of 2^-20.
    await eventually(() => fork(page), "0".repeat(19));
  },
);

pageTest("a builder without a code shows neither a code nor steps", "/", {}, async (page) => {
  await page.getByLabel("Builder").selectOption("mehlhorn");
  await expectText(page, "#build-note", /uses no code/);
  await expectText(page, "#build-results h3:visible", ["Search tree", "Keys"]);
  assert.ok(await page.locator("#build-stepper").isHidden());
});

pageTest("Example B waits at each step, with the tree before and after", "/#session", {}, async (page) => {
  await click(page, "Step through Example B");
  await expectText(page, "#session-event", /^Example B starts/);
  await expectLine(page, "session", 1);
  await click(page, "Step forward");
  await expectText(page, "#session-event", /the tree stays/);
  await expectLine(page, "session", 2);
  assert.ok(await page.locator("#before-pane").isHidden());

  await click(page, "Step forward");
  await expectText(page, "#session-event", /q is now 25%. Its p = 10% < q\/2, so the tree was rebuilt/);
  await expectLine(page, "session", 3);
  await expectText(page, "#session-stepper .note", ["The end, after 2 requests"]);
  await expectText(page, '#tree-before [data-rank="0"] title', /depth 3/);
  await expectText(page, '#session-tree [data-rank="0"] title', /depth 2/);
  await expectStat(page, "Total cost", "7");
  await click(page, "Step back");
  await expectStat(page, "Total cost", "3");
});

pageTest("a key's percentage in the tree is labelled, and is its q", "/#session?played=1", {}, async (page) => {
  await expectText(page, "#session-event", /^Key 1: q is now 18.2%/);
  await expectText(page, '#session-tree [data-rank="0"] text', ["1", "18.2%"]);
  await expectText(page, '#shares [data-rank="0"] [data-column=q]', ["18.2%"]);
  await expectText(page, "#session-tree-note", /share of the counts, q/);
});

pageTest("a policy without p and q has no columns for them", "/#session?policy=splay&played=1", {}, async (page) => {
  await expectText(page, "#rebuilds thead th", ["Request", "Key", "Tree"]);
  await expectText(page, "#shares thead th", ["Request", "", "Count", ""]);
  await expectText(page, "#session-stepper [aria-current]", /splay it/);
});
