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
const PARTS = ["build?step=5", "session?played=1.1", "compare", "network"];

/** Text of fewer pixels than this is hard to read on a phone. */
const MIN_FONT_SIZE = 9;

/** Asserts that an element lies wholly in the window, and that no stepper's panel covers it. */
async function assertOnScreen(page, selector) {
  const { y, height } = await page.locator(selector).boundingBox();
  const panel = await page.locator(".steps:visible").boundingBox();
  const bottom = Math.min(page.viewportSize().height, panel.y);
  assert.ok(y >= 0 && y + height <= bottom, `${selector} spans ${y} to ${y + height}, not within ${bottom}`);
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
    await assertOnScreen(page, "#session-tree");
    await click(page, "Last step");
    await assertOnScreen(page, "#tree-before");
    await assertOnScreen(page, "#session-tree");
  });

  pageTest(`a ${name} opens on a tree, and keeps it in view with the trie`, "/", screen, async (page) => {
    await expectStat(page, "Keys", "5");
    await assertOnScreen(page, "#tree");
    await click(page, "First step");
    for (let step = 2; step < 10; step++) {
      await page.keyboard.press("ArrowRight");
      await expectText(page, "#build-stepper .note", [`Step ${step} of 10`]);
      await assertOnScreen(page, "#tree");
      await assertOnScreen(page, "#trie");
    }
  });

  pageTest(`a ${name} zooms in on the steps of a large trie, and out at the end`, "/", screen, async (page) => {
    await click(page, "Letters");
    await expectStat(page, "Keys", "26");
    await click(page, "First step");
    await click(page, "Step forward");
    await click(page, "Step forward");
    assert.ok((await overflow(page, "#trie")) > 0);
    await assertOnScreen(page, "#trie .winner");
    await assertOnScreen(page, "#tree .winner");
    await click(page, "Last step");
    assert.equal(await overflow(page, "#trie"), 0);
  });

  pageTest(`each step's figure comes into view on a low ${name}`, "/", screen, async (page) => {
    await page.setViewportSize({ width: screen.viewport.width, height: 640 });
    await click(page, "First step");
    await assertOnScreen(page, "#trie");
    await click(page, "Last step");
    await assertOnScreen(page, "#tree");
  });

  pageTest(`400 keys fit a ${name}, and zoom from edge to edge`, "/", screen, async (page) => {
    if (screen === SCREENS.phone) await page.getByRole("button", { name: "Edit" }).click();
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

pageTest("a phone shows the current line, and all lines on request", "/", SCREENS.phone, async (page) => {
  await expectText(page, "#build-stepper li:visible", /^Repeat[^,]*$/);
  await click(page, "All lines");
  assert.equal(await page.locator("#build-stepper li:visible").count(), 5);
});

for (const [part, figure] of [["compare", "#sweep"], ["network", "#network-drawing"]]) {
  pageTest(`the text of ${figure} can be read on a phone`, `/#${part}`, SCREENS.phone, async (page) => {
    await page.locator(`${figure} svg`).waitFor();
    const sizes = await page.locator(`${figure} text`).evaluateAll((texts) =>
      texts.map((text) => {
        const { a, b } = text.getScreenCTM();
        return Math.hypot(a, b) * parseFloat(getComputedStyle(text).fontSize);
      }),
    );
    assert.ok(sizes.length > 0 && Math.min(...sizes) >= MIN_FONT_SIZE, `the sizes are ${sizes}`);
  });
}

pageTest("in the dark theme, a heavier key is brighter", "/", { colorScheme: "dark" }, async (page) => {
  // A key's shade goes by the square root of its weight, so these give each shade once.
  const weights = [0, 1, 2, 3, 4, 5, 6].map((root) => Math.max(0, root - 0.5) ** 2);
  await page.fill(DISTRIBUTION_FIELD, weights.map((weight, key) => `${key},${weight}`).join("\n"));
  await expectStat(page, "Keys", "7");
  const brightness = [];
  for (const rank of weights.keys()) {
    const box = page.locator(`#tree [data-rank="${rank}"] rect`);
    const fill = await box.evaluate((rect) => getComputedStyle(rect).fill);
    brightness.push(fill.match(/\d+/g).reduce((sum, channel) => sum + Number(channel), 0));
  }
  assert.ok(brightness.slice(1).every((value, index) => value > brightness[index]), String(brightness));
});
