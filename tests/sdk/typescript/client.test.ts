// openapi-fetch, typed by openapi-typescript, against the server at ABST_URL.
import assert from "node:assert/strict";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import createClient from "openapi-fetch";
import type { components, paths } from "./abst.js";

const baseUrl = process.env.ABST_URL;
const client = createClient<paths>({
  baseUrl,
  headers: { Authorization: `Bearer ${process.env.ABST_TOKEN}` },
});

async function createSession(body: components["schemas"]["SessionRequest"]) {
  const { data, error } = await client.POST("/v1/sessions", { body });
  assert.ok(data, error?.detail);
  return { id: data.id };
}

/** The generated type of a file is `string`, and the default serialiser would make JSON of it. */
function file(content: BodyInit) {
  return {
    body: "",
    bodySerializer: () => content,
    headers: { "Content-Type": "application/octet-stream" },
  };
}

test("Example B rebuilds on the second request", async () => {
  const path = await createSession({ n: 5, smoothing: 0, initial_counts: [1, 2, 4, 2, 1] });
  const { data } = await client.POST("/v1/sessions/{id}/requests", {
    params: { path },
    body: { keys: [1, 1] },
  });
  assert.ok(data);
  assert.deepEqual(data.depths, [3, 2]);
  assert.deepEqual(data.rebuilds, [{ time: 2, index: 1, key: 1, p: 0.1, q: 0.25, changed: true }]);
  assert.equal(data.totals.total_cost, 7);
});

test("string keys stay strings", async () => {
  const path = await createSession({ keys: ["é & +", "007", "1"] });
  const { data } = await client.GET("/v1/sessions/{id}/route", {
    params: { path, query: { key: "é & +" } },
  });
  assert.deepEqual(data?.path, ["1", "é & +"]);
});

test("a file is uploaded as it is", async () => {
  const bytes = new Uint8Array(gzipSync("word;count\nant;1\nbee;8\ncat;1\n"));
  const { data } = await client.POST("/v1/trees/file", file(bytes));
  assert.ok(data);
  assert.equal(data.tree.root, "bee");
  assert.equal(data.input?.compression, "gzip");
});

test("lists go in the query", async () => {
  const { data } = await client.POST("/v1/simulations/file", {
    params: { query: { alphas: [2, 16], policies: ["abst", "splay"] } },
    ...file("1\n2\n1\n"),
  });
  const rows = data?.results.map((row) => `${row.policy} ${row.alpha}`);
  assert.deepEqual(rows, ["abst 2", "abst 16", "splay 2", "splay 16"]);
});

test("a known trace gets a schedule", async () => {
  const { data } = await client.POST("/v1/schedules", {
    body: { requests: [1, 1, 1, 1, 3, 3, 3, 2], alpha: 2 },
  });
  assert.ok(data);
  assert.equal(data.cost, 11);
  assert.deepEqual(data.segments[1], { start: 4, keys: [2, 3], depths: [2, 1] });
});

test("a drawing is text", async () => {
  const { data } = await client.GET("/v1/sessions/{id}/drawing", {
    params: { path: await createSession({ n: 3 }) },
    parseAs: "text",
  });
  assert.match(data ?? "", /<svg/);
});

test("a retry is applied once", async () => {
  const params = { path: await createSession({ n: 3 }), header: { "Idempotency-Key": "first" } };
  for (const replayed of [null, "true"]) {
    const { data, response } = await client.POST("/v1/sessions/{id}/requests", {
      params,
      body: { keys: [1] },
    });
    assert.equal(response.headers.get("Idempotent-Replayed"), replayed);
    assert.equal(data?.totals.requests, 1);
  }
});

test("an error is a problem", async () => {
  const { error } = await client.POST("/v1/sessions/{id}/requests", {
    params: { path: await createSession({ n: 5 }) },
    body: { keys: [1, 9] },
  });
  assert.deepEqual([error?.status, error?.code, error?.pointer], [422, "unknown_key", "/keys/1"]);
});

test("a session retires a key and gets a new α", async () => {
  const { data: session } = await client.POST("/v1/sessions", { body: { keys: ["a", "b"] } });
  assert.ok(session);
  const params = { path: { id: session.id } };
  const retired = await client.POST("/v1/sessions/{id}/keys", { params, body: { remove: ["a"] } });
  assert.deepEqual([retired.data?.removed_keys, retired.data?.n], [1, 1]);
  const patched = await client.PATCH("/v1/sessions/{id}", { params, body: { alpha: 16 } });
  assert.deepEqual([patched.data?.alpha, patched.data?.totals.total_cost], [16, 2]);
});

test("the types refuse what the server refuses", async () => {
  const { error } = await client.POST("/v1/trees", {
    // @ts-expect-error: there is no such builder
    body: { weights: [1], builder: "huffman" },
  });
  assert.equal(error?.pointer, "/builder");
});

test("a missing token is a problem", async () => {
  const { error } = await createClient<paths>({ baseUrl }).GET("/v1/sessions");
  assert.equal(error?.status, 401);
});

test("a controller follows the matchings of a stream with new keys", async () => {
  const path = await createSession({ keys: ["home"] });
  const first = await client.GET("/v1/sessions/{id}/tree", { params: { path } });
  const header = { "If-None-Match": first.response.headers.get("ETag") ?? "" };
  const follow = (wait: number) =>
    client.GET("/v1/sessions/{id}/tree", {
      params: { path, header, query: { matchings: true, wait } },
    });
  assert.equal((await follow(0)).response.status, 304);
  const following = follow(60);
  const batch = await client.POST("/v1/sessions/{id}/requests", {
    params: { path, query: { unknown_keys: "add" } },
    body: { keys: ["cart"] },
  });
  assert.equal(batch.data?.added_keys, 1);
  assert.deepEqual((await following).data?.matchings?.right, [{ parent: "cart", child: "home" }]);
});
