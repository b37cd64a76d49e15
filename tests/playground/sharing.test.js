// Links and downloads.

import assert from "node:assert/strict";

import {
  click,
  CODE_KEYS,
  DISTRIBUTION_FIELD,
  download,
  drop,
  expectStat,
  expectText,
  startPlayground,
  withPage,
} from "./support.js";

const { browser, server, pageTest } = await startPlayground();

const MARKUP = "<img src=x onerror=alert(1)>";

/** Opens the page's address as someone else would. */
const openSharedLink = (page, steps) => withPage(browser, page.url(), {}, steps);

pageTest("a link holds the weights, the builder and the step", "/", {}, async (page) => {
  await page.fill(DISTRIBUTION_FIELD, "a&b=c,1\nz%,2\né #?,4");
  await page.getByLabel("Builder").selectOption("alphabetic");
  await expectText(page, "#code-table b", ["00", "01", "1"]);
  await click(page, "First step");
  await click(page, "Step forward");
  await openSharedLink(page, async (other) => {
    await expectText(other, CODE_KEYS, ["a&b=c", "z%", "é #?"]);
    await expectText(other, "#build-stepper .note", ["Step 2 of 7"]);
    assert.equal(await other.getByLabel("Builder").inputValue(), "alphabetic");
  });
});

pageTest("a link replays a session's requests", "/#session", {}, async (page) => {
  await click(page, "Request 1");
  await click(page, "Request 1");
  await expectStat(page, "Total cost", "7");
  await openSharedLink(page, (other) => expectStat(other, "Total cost", "7"));
});

pageTest("a reload keeps a small dropped trace", "/#compare", {}, async (page) => {
  await drop(page, "#compare-part", "trace.txt", "1\n2\n2\n3\n2\n");
  await expectStat(page, "Requests", "5");
  await page.reload();
  await expectStat(page, "Requests", "5");
});

pageTest("an input too large for a link says so", "/", {}, async (page) => {
  await page.fill(DISTRIBUTION_FIELD, Array.from("abc", (key) => `${key.repeat(4000)},1`).join("\n"));
  await expectStat(page, "Keys", "3");
  await page.locator("#link-note").waitFor();
  assert.doesNotMatch(page.url(), /data=/);
});

pageTest("a pasted link wins over a reply that arrives at the same time", "/", {}, async (page) => {
  await expectStat(page, "Keys", "5");
  await page.evaluate(() => {
    location.hash = "#build?data=a,1%0Ab,2";
    history.replaceState(null, "", "#build");
  });
  await expectText(page, CODE_KEYS, ["a", "b"]);
  assert.match(page.url(), /data=/);
});

pageTest("markup in an address stays text", "/", {}, async (page) => {
  const open = (hash) => page.goto(`${server.origin}/#${hash}`);
  await open(`build?${new URLSearchParams({ data: `${MARKUP},1\nb,2` })}`);
  await expectText(page, CODE_KEYS, [MARKUP, "b"]);
  for (const fields of [{ builder: MARKUP }, { [MARKUP]: 1 }, { step: MARKUP }]) {
    await open(`build?${new URLSearchParams(fields)}`);
    await expectText(page, "#link-problem", /^This link is damaged: .*<img src=x/);
    await expectStat(page, "Keys", "5");
  }
  await open("build?data=%E2%8");
  await expectText(page, "#link-problem", /cut short/);
  assert.equal(await page.locator("main img").count(), 0);
});

for (const part of ["build", "session?played=1.1", "compare", "network"]) {
  pageTest(`every figure and table of #${part} downloads`, `/#${part}`, {}, async (page) => {
    await page.locator(".part:visible [aria-busy=false]").waitFor();
    if (part.startsWith("session")) await expectStat(page, "Requests", "2");
    for (const [element, format] of [["svg", "svg"], ["table", "csv"]]) {
      const figures = page.locator(`.part:visible .figures [id]:has(> ${element})`);
      const names = await figures.evaluateAll((all) => all.map(({ id }) => id));
      assert.ok(names.length > 0);
      for (const name of names) {
        const text = await download(page, `${name}.${format}`);
        if (format === "csv") assert.match(text, /^[a-z_,]+\n(.+\n)+$/);
        else assert.ok((await page.evaluate(widthAsImage, text)) > 50, name);
      }
    }
  });
}

/** Fails unless the markup is a picture by itself. */
async function widthAsImage(markup) {
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(markup)}`;
  await image.decode();
  return image.width;
}

pageTest("a CSV file has every row, and no formula", "/", {}, async (page) => {
  const plain = Array.from("abcdefghijklmn", (key) => `${key},1`);
  await page.fill(DISTRIBUTION_FIELD, ["=1+1,1", '"x,""y",1', ...plain].join("\n"));
  await expectStat(page, "Keys", "16");
  const lines = (await download(page, "code-table.csv")).trimEnd().split("\n");
  assert.equal(lines.length, 17);
  assert.match(lines[1], /^'=1\+1,0.0625,/);
  assert.match(lines[16], /^"x,""y",0.0625,/);
});
