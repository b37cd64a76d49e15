// The part "Compare policies".

import assert from "node:assert/strict";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { click, drop, expectStat, expectText, runCommands, startPlayground } from "./support.js";

const { pageTest } = await startPlayground();

pageTest("draws each policy and the static tree, for each α", "/#compare", {}, async (page) => {
  await expectStat(page, "Requests", "50,000");
  assert.equal(await page.locator("#cost-chart polyline").count(), 6);
  await page.getByRole("button", { name: /^α = 256:/ }).click();
  const [reply] = await runCommands(page, "compare");
  const splay = JSON.parse(reply).results.find(
    (row) => row.policy === "splay" && row.alpha === 256,
  );
  const cost = splay.totals.total_cost.toLocaleString("en");
  await expectText(page, '#costs tr:has-text("Splay") > :nth-child(4)', [cost]);

  await page.fill("[name=alphas]", "many");
  await click(page, "Compare");
  await expectText(page, "#compare-problem", /α takes numbers/);
});

pageTest(
  "asks for a dropped table's key column",
  "/#compare",
  { expectedStatuses: [422] },
  async (page) => {
    const name = "Ann's $trace.csv";
    const trace = "src,dst\n1,7\n2,7\n3,8\n4,7\n";
    await drop(page, "#compare-part", name, trace);
    await expectText(page, "#compare-problem", /key_column/);
    await page.fill("#compare-source [name=key_column]", "dst");
    await page.keyboard.press("Enter");
    await expectStat(page, "Keys", "2");
    await expectText(page, "#compare-note", /^Read 4 rows: .*column 2 \(dst\)/);

    const cwd = await mkdtemp(join(tmpdir(), "abst-playground-"));
    try {
      await writeFile(join(cwd, name), trace);
      const [reply] = await runCommands(page, "compare", { cwd });
      assert.equal(JSON.parse(reply).static_cost, 5);
    } finally {
      await rm(cwd, { recursive: true });
    }
  },
);

pageTest("shows the server's plot first, and names its winners", "/#compare", {}, async (page) => {
  await expectStat(page, "Requests", "50,000");
  await expectText(page, "#compare-results .figures > :first-child #sweep text", /auto/);
  const [reply] = await runCommands(page, "compare");
  const winners = JSON.parse(reply).best.map(({ alpha, label }) => `α = ${alpha}: ${label} wins`);
  const shown = await page.locator("#alphas button").allTextContents();
  assert.deepEqual(
    shown.map((text) => text.toLowerCase().replace("cost-aware", "cost_aware")),
    winners,
  );
});

pageTest("clears an error while it works, and can be cancelled", "/#compare", {}, async (page) => {
  await expectStat(page, "Requests", "50,000");
  await page.fill("[name=alphas]", "many");
  await click(page, "Compare");
  await expectText(page, "#compare-problem", /α takes numbers/);

  await page.route("**/v1/simulations", () => {}, { times: 1 });
  await page.fill("[name=alphas]", "3");
  await click(page, "Compare");
  await page.locator("#compare-part .working").waitFor();
  await expectText(page, "#compare-problem", [""]);
  const isSimulation = (request) => request.url().endsWith("/v1/simulations");
  await Promise.all([page.waitForEvent("requestfailed", isSimulation), click(page, "Cancel")]);
  await expectText(page, "#compare-problem", ["Cancelled."]);

  await click(page, "Compare");
  await expectText(page, "#alphas button", /^α = 3: [^,]*$/);
});

pageTest("sends its calls only once when an edit is followed by a click", "/#compare", {}, async (page) => {
  await expectStat(page, "Requests", "50,000");
  const calls = [];
  page.on("request", (request) => calls.push(new URL(request.url()).pathname));
  await page.fill("[name=requests]", "700");
  await click(page, "Compare");
  await expectStat(page, "Requests", "700");
  const toApi = calls.filter((path) => path.startsWith("/v1"));
  assert.deepEqual(toApi, ["/v1/simulations", "/v1/simulations/drawing"]);
});
