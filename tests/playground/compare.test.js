// The part "Compare policies".

import assert from "node:assert/strict";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { click, column, drop, expectStat, expectText, runCommands, startPlayground } from "./support.js";

const { pageTest } = await startPlayground();

pageTest("draws each policy and the static tree, for each α", "/#compare", {}, async (page) => {
  await expectStat(page, "Requests", "10,000");
  assert.equal(await page.locator("#ratio-chart polyline").count(), 7);
  await click(page, "α = 256");
  const [reply] = await runCommands(page, "compare");
  const splay = JSON.parse(reply).results.find(
    (row) => row.policy === "splay" && row.alpha === 256,
  );
  const cost = splay.totals.total_cost.toLocaleString("en");
  await expectText(page, '#costs tr:has-text("splay") > :nth-child(4)', [cost]);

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

pageTest("opens on a workload where adapting pays, above the offline optimum", "/#compare", {}, async (page) => {
  await expectText(page, "#compare-verdict", /Adapting pays/);
  await expectText(page, "#sweep text", /predictive.*offline optimum/);
  const [reply] = await runCommands(page, "compare");
  const { results, offline } = JSON.parse(reply);
  const predictive = results.find(({ policy, alpha }) => policy === "predictive" && alpha === 16);
  assert.ok(predictive.ratio < 0.5, `its ratio is ${predictive.ratio}`);
  const optimum = offline.find(({ alpha }) => alpha === 16).cost.toLocaleString("en");
  await expectText(page, column("#costs", 1), /^offline optimum,/);
  await expectText(page, '#costs tbody tr:first-child [data-column="Total cost"]', [optimum]);
});

pageTest("names predictive as the winner on a loop", "/#compare", {}, async (page) => {
  await click(page, "A loop");
  await expectText(page, "#compare-verdict", /^predictive wins. Adapting pays/);
  await expectText(page, "#costs tr.marked th", ["predictive winner"]);
});

pageTest("turns the offline optimum off for another workload", "/#compare?n=5&requests=50", {}, async (page) => {
  await expectText(page, "#costs-note", /times the offline optimum/);
  await page.getByLabel("Requests from").selectOption("zipf");
  await expectText(page, "#costs-note", /every α.$/);
  await page.getByLabel("offline optimum").check();
  await expectText(page, "#costs-note", /times the offline optimum/);
});

// With one key, no policy has anything to decide.
pageTest("calls equal costs a tie", "/#compare?n=1&requests=10&splay=off&balanced=off", {}, async (page) => {
  await expectText(page, "#compare-verdict", /^abst, cost_aware, auto and predictive tie. That costs the same/);
  await expectText(page, "#costs .badge", ["tie", "tie", "tie", "tie"]);
});

pageTest("clears an error while it works, and can be cancelled", "/#compare", {}, async (page) => {
  await expectStat(page, "Requests", "10,000");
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
  await expectText(page, "#alphas button", ["α = 3"]);
});

pageTest("sends its calls only once when an edit is followed by a click", "/#compare", {}, async (page) => {
  await expectStat(page, "Requests", "10,000");
  const calls = [];
  page.on("request", (request) => calls.push(new URL(request.url()).pathname));
  await page.fill("[name=requests]", "700");
  await click(page, "Compare");
  await expectStat(page, "Requests", "700");
  const toApi = calls.filter((path) => path.startsWith("/v1"));
  assert.deepEqual(toApi, ["/v1/simulations", "/v1/simulations/drawing"]);
});
