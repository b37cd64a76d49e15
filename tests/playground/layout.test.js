// The layout on a desktop and on a phone, in the light and the dark theme.

import assert from "node:assert/strict";

import {
  click,
  DISTRIBUTION_FIELD,
  expectStat,
  expectText,
  overflow,
  screenshot,
  startPlayground,
} from "./support.js";

const { pageTest } = await startPlayground();

const SCREENS = {
  desktop: { viewport: { width: 1360, height: 900 } },
  phone: { viewport: { width: 390, height: 844 }, hasTouch: true },
};
const PARTS = ["build?step=2", "session?played=1.1", "compare", "network"];

async function assertOnScreen(page, selector) {
  const { y, height } = await page.locator(selector).boundingBox();
  assert.ok(y >= 0 && y + height <= page.viewportSize().height, `${selector} is at ${y}`);
}

for (const [name, screen] of Object.entries(SCREENS)) {
  for (const colorScheme of ["light", "dark"]) {
    for (const part of PARTS) {
      const title = `${part.split("?")[0]}-${name}-${colorScheme}`;
      pageTest(`nothing is clipped in ${title}`, `/#${part}`, { ...screen, colorScheme }, async (page) => {
        await page.locator(".part:visible [aria-busy=false]").waitFor();
        if (part.startsWith("session")) await expectStat(page, "Requests", "2");
        const clipped = await page.locator("html, .part:visible :is(dd, .drawing, #costs)").evaluateAll(
          (all) => all.filter((box) => box.scrollWidth > box.clientWidth).map((box) => box.id || box.textContent),
        );
        assert.deepEqual(clipped, []);
        await screenshot(page, title);
      });
    }
  }

  pageTest(`Example B is visible on a ${name}`, "/#session", screen, async (page) => {
    await click(page, "Step through Example B");
    await expectText(page, "#session-event", /^Example B starts/);
    await assertOnScreen(page, "#session-stepper");
    await assertOnScreen(page, "#session-tree");
  });

  pageTest(`400 keys fit a ${name}, and zoom from edge to edge`, "/", screen, async (page) => {
    await page.fill(DISTRIBUTION_FIELD, Array.from({ length: 400 }, (_, key) => `${key},1`).join("\n"));
    await expectStat(page, "Keys", "400");
    assert.equal(await overflow(page, "#tree"), 0);
    await page.getByRole("group", { name: "Tools: Search tree" }).getByLabel("Zoom in").click();
    assert.ok((await overflow(page, "#tree")) > 1000);
    assert.equal(await overflow(page, "html"), 0);
    const leftEdge = await page.locator("#tree").evaluate((frame) => {
      frame.scrollLeft = 0;
      return frame.firstChild.getBoundingClientRect().x - frame.getBoundingClientRect().x;
    });
    assert.equal(leftEdge, 0);
  });
}

pageTest("the tree of 26 keys is on the first screen, and its trie is whole", "/", {}, async (page) => {
  await click(page, "Letters");
  await expectStat(page, "Keys", "26");
  await assertOnScreen(page, "#tree");
  assert.equal(await overflow(page, "#trie"), 0);
  assert.equal(await overflow(page, "#code-table"), 0);
  await screenshot(page, "letters");
});
