// The part "Design a network".

import assert from "node:assert/strict";

import {
  click,
  column,
  eventually,
  expectStat,
  expectText,
  runCommands,
  startPlayground,
} from "./support.js";

const { pageTest } = await startPlayground();

const TRAFFIC_FIELD = "#network-source textarea";

/** The server's reply to the call that the page shows. */
async function shownNetwork(page) {
  const [reply] = await runCommands(page, "network");
  return JSON.parse(reply);
}

pageTest("pairs become a network", "/#network", {}, async (page) => {
  await page.fill(TRAFFIC_FIELD, "src,dst\na,c\nc,b\nb,a\na,c");
  await expectStat(page, "Nodes", "3");
  await page.fill("[name=switches]", "1");
  await click(page, "Design");
  await expectText(page, "#switches thead th", ["From", "Switch 1"]);
  await expectText(page, column("#switches", 2), ["c (2)", "a (1)", "b (1)"]);
  await expectStat(page, "Cost", "4");
  await expectStat(page, "Oblivious cost", "8");
  await expectText(page, "#network-verdict", /optimal/);
  assert.equal((await shownNetwork(page)).cost, 4);
});

pageTest("a pasted matrix with labels gives its loads", "/#network?switches=1", {}, async (page) => {
  await page.fill(TRAFFIC_FIELD, "\tash\telm\toak\nash\t0\t0\t90\nelm\t70\t0\t0\noak\t5\t30\t0");
  await expectText(page, "#network-note", /^Read 3 rows: a matrix/);
  // The traffic from oak to ash goes round by elm, and adds to both links.
  await expectText(page, column("#switches", 2), ["oak (90)", "ash (75)", "elm (35)"]);
  await expectStat(page, "Highest load", "90");
});

pageTest("a matrix without labels asks for its format", "/#network", { expectedStatuses: [422] }, async (page) => {
  await page.fill(TRAFFIC_FIELD, "0 5 90\n70 0 1\n7 30 0");
  await expectText(page, "#network-problem", /input_format=matrix/);
  await page.locator("#network-source [name=input_format]").selectOption("matrix");
  await expectText(page, column("#switches", 1), ["1", "2", "3"]);
});

pageTest("duplex links go both ways", "/#network?switches=3", {}, async (page) => {
  await click(page, "Matrix");
  await page.getByLabel("Duplex links").check();
  await expectText(page, "#network-stats", /6each with 3 duplex links.*a random network/);
  const nodes = await page.locator(column("#switches", 1)).allTextContents();
  const cells = await page.locator(column("#switches", 2)).allTextContents();
  const partners = new Map(nodes.map((node, index) => [node, cells[index].split(" ")[0]]));
  assert.deepEqual(
    nodes.map((node) => partners.get(partners.get(node))),
    nodes,
  );
});

pageTest("a design with a busier link than the oblivious one says so", "/#network", {}, async (page) => {
  await expectText(page, "#load-verdict", /^Its busiest link carries a load of \d/);
  assert.equal(await page.locator("#load-verdict.caution").count(), 0);
  await page.route("**/v1/networks/file?*", async (route) => {
    const network = await (await route.fetch()).json();
    await route.fulfill({ json: { ...network, oblivious_max_load: network.max_load / 2 } });
  });
  await click(page, "Hub");
  await expectText(page, "#load-verdict.caution", /Fewer hops can mean a busier link/);
});

pageTest("the gauge is as full as its sentence says", "/#network", {}, async (page) => {
  await expectStat(page, "Nodes", "12");
  const { cost, lower_bound, oblivious_cost } = await shownNetwork(page);
  const percent = (100 * (oblivious_cost - cost)) / (oblivious_cost - lower_bound);
  await expectText(page, "#network-verdict", new RegExp(`closes ${Math.floor(percent)}%`));
  const isFilledThatFar = async () => {
    const gauge = await page.locator("#network-scale .gauge").boundingBox();
    const bar = await page.locator("#network-scale .bar").boundingBox();
    return bar.x === gauge.x && Math.abs((100 * bar.width) / gauge.width - percent) < 1;
  };
  await eventually(isFilledThatFar, true);
});
