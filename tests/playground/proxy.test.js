// The pages under a path of a plain-HTTP site, behind the nginx example of docs/proxies.md.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";

import {
  click,
  eventually,
  expectStat,
  expectText,
  startBrowser,
  startServer,
  visit,
  withPage,
} from "./support.js";

/** Not localhost, to which a browser sends `Sec-Fetch-Site` even over plain HTTP. */
const SITE = "tools.internal";

async function freePort() {
  const listener = createServer().listen(0, "127.0.0.1");
  await once(listener, "listening");
  const { port } = listener.address();
  await once(listener.close(), "close");
  return port;
}

async function startNginx(upstream) {
  const folder = await mkdtemp(join(tmpdir(), "abst-nginx-"));
  const port = await freePort();
  const guide = await readFile(new URL("../../docs/proxies.md", import.meta.url), "utf8");
  const site = guide
    .match(/```nginx(.*?)```/s)[1]
    .replace("127.0.0.1:8080", upstream)
    .replace("listen 80;", `listen 127.0.0.1:${port};`);
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((kind) => `${kind}_temp_path ${kind};`)
    .join("");
  const config = `daemon off; master_process off; pid pid; error_log stderr; events {}
    http { access_log off; ${temporary} ${site} }`;
  await writeFile(join(folder, "nginx.conf"), config);
  const options = { env: { PATH: `${process.env.PATH}:/usr/sbin` }, stdio: "inherit" };
  const nginx = spawn("nginx", ["-e", "stderr", "-c", "nginx.conf", "-p", folder], options);
  after(() => nginx.kill());
  after(() => rm(folder, { recursive: true }));
  await eventually(async () => (await fetch(`http://127.0.0.1:${port}/abst/healthz`)).status, 200);
  return `http://${SITE}:${port}/abst/`;
}

const browser = await startBrowser(`--host-resolver-rules=MAP ${SITE} 127.0.0.1`, "--no-proxy-server");
after(() => browser.close());
const server = await startServer();
after(() => server.stop());
const root = await startNginx(new URL(server.origin).host);

test("the playground works under a proxy's path", () =>
  withPage(browser, root, {}, async (page) => {
    await expectStat(page, "Expected depth", "1.8");
    assert.ok((await page.locator("#build-curl pre").first().textContent()).includes(`${root}v1/`));
    await visit(page, "API reference");
    await page.waitForURL(`${root}docs`);
  }));

for (const path of ["docs", "docs/"]) {
  test(`Swagger UI calls the API under a proxy's path, from ${path}`, () =>
    withPage(browser, root + path, {}, async (page) => {
      await page.locator('.opblock-post [data-path="/v1/trees"]').click();
      await click(page, "Try it out");
      await click(page, "Execute");
      await expectText(page, ".live-responses-table tbody .response-col_status", ["200"]);
      await expectText(page, ".request-url pre", new RegExp(`^${root}v1/trees`));
    }));
}
