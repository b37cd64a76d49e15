// Building a tree, live sessions, and what all parts of the page share.

import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import {
  click,
  CODE_KEYS,
  column,
  DISTRIBUTION_FIELD,
  eventually,
  expectStat,
  expectText,
  runCommands,
  screenshot,
  startPlayground,
  startServer,
  visit,
  withPage,
} from "./support.js";

const { browser, server, pageTest } = await startPlayground();

async function sessionIds() {
  const { sessions } = await (await fetch(`${server.origin}/v1/sessions`)).json();
  return sessions.map(({ id }) => id);
}

async function openFromDistribution(page) {
  await visit(page, "Watch it adapt");
  await page.getByLabel("Start from").selectOption("distribution");
  await click(page, "Open a new session");
  await expectText(page, "#session-note", /of your distribution/);
}

describe("building a tree", () => {
  pageTest("opens on Example A, and follows a key through the figures", "/", {}, async (page) => {
    await expectText(page, "#code-table b", ["00001", "0011", "100", "1100", "11110"]);
    await expectText(page, column("#code-table", 2), ["3", "2", "1", "2", "3"]);
    await expectStat(page, "Expected depth", "1.8");
    await expectStat(page, "Optimal tree", "1.8");
    await page.locator('#tree [data-rank="1"]').hover();
    for (const figure of ["#code-table", "#cumulative", "#trie", "#tree"]) {
      assert.equal(await page.locator(`${figure} .marked`).getAttribute("data-rank"), "1");
    }
  });

  pageTest("compares another builder with the optimal tree", "/", {}, async (page) => {
    await page.getByLabel("Builder").selectOption("balanced");
    await expectStat(page, "Expected depth", "1.9");
    await expectStat(page, "Optimal tree", "1.8");
  });

  pageTest(
    "shows an error with its line until it is fixed",
    "/",
    { expectedStatuses: [422] },
    async (page) => {
      await page.fill(DISTRIBUTION_FIELD, "a,1\nb,2\nc,<i>");
      await expectText(page, "#build-problem", /Line 3: .*"<i>"/);
      await page.fill(DISTRIBUTION_FIELD, "a,1\nb,2\nc,3");
      await expectText(page, CODE_KEYS, ["a", "b", "c"]);
      await expectText(page, "#build-problem", [""]);
    },
  );

  pageTest("keeps keys as text, in the page and in the shell", "/", {}, async (page) => {
    const keys = ['"', "$(echo x)", "<b>", "=1+1", "@at", "it's"];
    await page.fill(DISTRIBUTION_FIELD, '@at,1\n<b>,2\n"""",3\n=1+1,4\nit\'s,5\n$(echo x),6');
    await expectText(page, CODE_KEYS, keys);
    const drawn = await page.locator("#tree text[font-weight]").allTextContents();
    assert.deepEqual(drawn.sort(), keys);
    const [built] = await runCommands(page, "build");
    assert.deepEqual(
      JSON.parse(built).tree.nodes.map(({ key }) => key),
      keys,
    );

    await openFromDistribution(page);
    await expectText(page, "#shares .key", keys);
    await click(page, "Request it's");
    await expectText(page, "#session-event", /^Key it's:/);
    const [batch] = await runCommands(page, "session");
    assert.equal(JSON.parse(batch).totals.requests, 2);
  });

  pageTest("keeps integer keys past 2^53 exact", "/", {}, async (page) => {
    const keys = ["-9223372036854775808", "7", "9007199254740992", "9007199254740993"];
    await page.fill(DISTRIBUTION_FIELD, keys.map((key) => `${key},1`).join("\n"));
    await expectText(page, CODE_KEYS, keys);
    await openFromDistribution(page);
    await click(page, "Request 9007199254740993");
    await expectText(page, column("#shares", 5), ["25", "25", "25", "26"]);
    await expectText(page, "#session-curl pre", /"keys":\[9007199254740993\]/);
  });

  pageTest(
    "pages through 50,000 pasted rows, and falls back to a near-optimal tree",
    "/",
    { expectedStatuses: [422] },
    async (page) => {
      await page.fill(DISTRIBUTION_FIELD, "");
      await page.locator(DISTRIBUTION_FIELD).evaluate((area) => {
        const rows = Array.from({ length: 50_000 }, (_, index) => `word${index},${index + 1}`);
        const clipboardData = new DataTransfer();
        clipboardData.setData("text/plain", rows.join("\n"));
        area.dispatchEvent(new ClipboardEvent("paste", { clipboardData, cancelable: true }));
      });
      await expectStat(page, "Keys", "50,000");
      await expectStat(page, "Near-optimal tree", /\d/);
      assert.ok((await page.locator("*").count()) < 3000);
      await page.getByLabel("Heaviest first").check();
      await click(page, "Next");
      await expectText(page, CODE_KEYS, /^word49989,/);
      await screenshot(page, "large");
      await openFromDistribution(page);
      assert.equal(await page.locator("#shares .key").count(), 64);
    },
  );

  pageTest("ignores a reply that arrives after a newer one", "/", {}, async (page) => {
    await expectStat(page, "Keys", "5");
    const held = new Promise((hold) => page.route("**/v1/codes/file?*", hold, { times: 1 }));
    await click(page, "Letters");
    const route = await held;
    await click(page, "Zipf");
    await expectStat(page, "Keys", "12");
    await route.continue();
    await sleep(300);
    await expectStat(page, "Keys", "12");
    await expectText(page, "#build-problem", [""]);
  });
});

describe("a session", () => {
  pageTest("replays Example B", "/#session", {}, async (page) => {
    await click(page, "Step through Example B");
    await expectText(page, "#session-event", /^Example B starts/);
    await click(page, "Last step");
    await expectText(page, "#rebuilds tbody tr > *", ["2", "1", "10%", "25%", "changed"]);
    await expectText(page, column("#shares", 3), ["25%", "16.7%", "33.3%", "16.7%", "8.3%"]);
    await expectStat(page, "Total cost", "7");
    const [bar, tick] = await page.locator('#shares [data-rank="2"] span').all();
    // Just after a rebuild p equals q, so the tick at q/2 is in the middle of the bar.
    const tickIsHalfway = async () => {
      const barBox = await bar.boundingBox();
      const tickBox = await tick.boundingBox();
      return Math.abs(barBox.x + barBox.width / 2 - tickBox.x) < 1;
    };
    await eventually(tickIsHalfway, true);
    const matchings = page.locator("#matchings svg");
    assert.equal(await matchings.first().getAttribute("aria-label"), "3 to 1");
    assert.equal(await matchings.last().getAttribute("aria-label"), "1 to 2, 3 to 4, 4 to 5");
    assert.equal(await page.locator("#matchings .fresh").count(), 2);
  });

  pageTest("serves quick clicks in order", "/#session", {}, async (page) => {
    await expectStat(page, "Requests", "0");
    await page.locator("#shares .key").evaluateAll((keys) => keys.forEach((key) => key.click()));
    await expectText(page, column("#shares", 5), ["2", "3", "5", "3", "2"]);
    await expectText(page, "#session-event", /^Key 5:/);
  });

  pageTest("plays a workload until it is paused", "/#session", {}, async (page) => {
    await page.getByLabel("Start from").selectOption("blank");
    await page.locator("#session-form [name=policy]").selectOption("cost_aware");
    await click(page, "Open a new session");
    await expectText(page, "#session-note", /policy cost_aware, 12 keys/);
    await page.getByLabel("Requests per step").selectOption("100");
    for (const [index, kind] of ["phases", "zipf", "bursts", "uniform", "sequential"].entries()) {
      await page.locator("#play-form [name=kind]").selectOption(kind);
      await click(page, "Send one step");
      await expectStat(page, "Requests", `${index + 1}00`);
    }
    await click(page, "Play");
    await expectStat(page, "Requests", /^[7-9]00|,/);
    await click(page, "Pause");
    const batches = [];
    page.on("request", (request) => request.method() === "POST" && batches.push(request.url()));
    await sleep(800);
    assert.deepEqual(batches, []);
  });

  pageTest(
    "is deleted when replaced or left, but not when opening another fails",
    "/",
    { expectedStatuses: [422] },
    async (page) => {
      const others = await sessionIds();
      const own = async () => (await sessionIds()).filter((id) => !others.includes(id));
      await visit(page, "Watch it adapt");
      await expectStat(page, "Requests", "0");
      const [first] = await own();

      await page.fill("[name=alpha]", "-1");
      await click(page, "Open a new session");
      await expectText(page, "#session-problem", /-1/);
      assert.deepEqual(await own(), [first]);

      await page.fill("[name=alpha]", "9");
      await page.fill("[name=window]", "30");
      // Of three sessions opened at once, only the last may remain.
      await page.locator("#session-form").evaluate((form) => {
        for (let count = 0; count < 3; count++) form.requestSubmit();
      });
      await expectText(page, "#session-note", /α = 9, smoothing 0, a window of 30/);
      await eventually(async () => (await own()).map((id) => id === first), [false]);
      await page.goto(`${server.origin}/healthz`);
      await eventually(own, []);
    },
  );
});

describe("the page", () => {
  pageTest("cites the paper, and explains each builder and policy", "/", {}, async (page) => {
    await expectText(page, "#intro a[href$='arxiv.org/abs/2012.13698']", /^Arithmetic Binary/);
    const { components } = await (await fetch(`${server.origin}/openapi.json`)).json();
    const choices = [
      { part: "Build a tree", field: "builder", names: components.schemas.Builder.enum },
      { part: "Watch it adapt", field: "policy", names: components.schemas.SessionPolicy.enum },
    ];
    for (const { part, field, names } of choices) {
      await visit(page, part);
      const explanations = new Set();
      for (const name of names) {
        await page.locator(`[name=${field}]`).selectOption({ label: name });
        explanations.add(await page.locator(`#${field}-about`).textContent());
      }
      explanations.delete("");
      assert.equal(explanations.size, names.length);
    }
  });

  pageTest("works by keyboard", "/", {}, async (page) => {
    const tabTo = async (target) => {
      for (let presses = 0; presses < 80; presses++) {
        await page.keyboard.press("Tab");
        if (await target.evaluate((element) => element === document.activeElement)) return;
      }
      assert.fail(`Tab never reaches ${target}`);
    };
    await tabTo(page.getByRole("link", { name: "Watch it adapt" }));
    await page.keyboard.press("Enter");
    await expectStat(page, "Requests", "0");
    await tabTo(page.getByRole("button", { name: "Request 1" }));
    await page.keyboard.press("Enter");
    await expectText(page, "#session-event", [
      "Key 1: q is now 18.2%. Its p = 10% ≥ q/2, so the tree stays. Served at depth 3.",
    ]);
    await page.keyboard.press("Space");
    await expectText(page, "#session-event", /the tree was rebuilt/);
  });

  test("asks for the token, and keeps it out of its commands", async (context) => {
    const token = "a-token-for-this-test";
    const guarded = await startServer("--token", token);
    context.after(guarded.stop);
    await withPage(browser, guarded.origin, { expectedStatuses: [401] }, async (page) => {
      await page.getByLabel("Token").fill("wrong");
      await click(page, "Use token");
      await expectText(page, "#token-reason", /refused/);
      await page.getByLabel("Token").fill(token);
      await click(page, "Use token");
      await expectStat(page, "Expected depth", "1.8");
      assert.ok(!(await page.content()).includes(token));
      const [built] = await runCommands(page, "build", { env: { ABST_TOKEN: token } });
      assert.equal(JSON.parse(built).tree.root, 3);
    });
  });

  pageTest("says when the server cannot be reached", "/", {}, async (page) => {
    await expectStat(page, "Keys", "5");
    await page.evaluate(() => {
      window.fetch = () => Promise.reject(new TypeError("offline"));
    });
    await click(page, "Zipf");
    await expectText(page, "#build-problem", /cannot be reached/);
  });

  pageTest("serves Swagger UI with every operation", "/docs", {}, async (page) => {
    const { paths } = await (await fetch(`${server.origin}/openapi.json`)).json();
    const operations = Object.values(paths).flatMap(Object.keys);
    await eventually(() => page.locator(".opblock").count(), operations.length);
  });
});
