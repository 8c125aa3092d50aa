// Subscriptions give each change once and in order, whatever happens to their connection.

import assert from "node:assert/strict";
import { getEventListeners } from "node:events";
import { test } from "node:test";
import { isDeepStrictEqual } from "node:util";

import { createGrpcTransport } from "@connectrpc/connect-node";
import { ChangeType, Code, connect } from "asof";

import { DeviceSchema } from "../build/models/fleet_pb.js";
import { Proxy } from "./support/proxy.js";
import { serveDevices } from "./support/server.js";
import { describe, take, until } from "./support/streams.js";

/** Subscribes until the test ends. `retries` gets the errors that it has resumed after. */
function follow(t, server, options, connectOptions) {
  const retries = [];
  const store = connect(server, { onRetry: (error) => retries.push(error), ...connectOptions });
  const feed = store.collection(DeviceSchema).subscribe({ signal: t.signal, ...options });
  return { feed, retries };
}

const transports = {
  Connect: (server) => server.url,
  gRPC: (server) => createGrpcTransport({ baseUrl: server.grpcUrl }),
};

for (const [protocol, transportTo] of Object.entries(transports)) {
  for (const signal of ["SIGTERM", "SIGKILL"]) {
    test(`a feed over ${protocol} is exact across a restart by ${signal}`, async (t) => {
      const { server } = await serveDevices(t);
      const patient = { unreachableAfterMs: Infinity };
      const devices = connect(transportTo(server), patient).collection(DeviceSchema);
      const { feed, retries } = follow(t, transportTo(server));
      assert.deepEqual((await take(feed, 1)).map(describe), ["INITIAL_SYNC_COMPLETE"]);

      // Writes go on through the restart. A gap or a repeat would shift the changes that follow.
      const sites = Array.from({ length: 30 }, (_, n) => `site-${n}`);
      const received = take(feed, sites.length);
      let restarted;
      for (const site of sites) {
        if (site === "site-10") restarted = server.stop(signal).then(() => server.start());
        if (site === "site-20") await restarted;
        await devices.set({ name: "a", site });
      }
      assert.deepEqual((await received).map(describe), sites.map((site) => `UPDATED a ${site}`));
      assert.notDeepEqual(retries, []);
    });
  }
}

test("a feed is exact when it is cut within the initial state and within a commit", async (t) => {
  const { server, devices } = await serveDevices(t);
  const names = Array.from({ length: 100 }, (_, n) => `d${100 + n}`);
  await devices.sync(names.map((name) => ({ name, site: "oslo" })));
  const proxy = await Proxy.start(t, server.url);
  proxy.replyBytesMax = 2000;
  const { feed, retries } = follow(t, proxy.url);

  // The rest of the initial state must be as of its first item, though all has changed since.
  const initial = await take(feed, 1);
  await devices.sync(names.map((name) => ({ name, site: "rome" })));
  initial.push(...(await take(feed, names.length)));
  assert.deepEqual(initial.map(describe), [
    ...names.map((name) => `INITIAL ${name} oslo`),
    "INITIAL_SYNC_COMPLETE",
  ]);
  assert.ok(retries.splice(0).length > 1);

  const commit = await take(feed, names.length);
  assert.deepEqual(commit.map(describe), names.map((name) => `UPDATED ${name} rome`));
  assert.deepEqual(commit.filter((change) => change.lastOfCommit), [commit.at(-1)]);
  assert.ok(retries.length > 1);

  await devices.delete("d100");
  assert.deepEqual((await take(feed, 1)).map(describe), ["DELETED d100"]);
});

test("a feed leaves a connection that has gone silent", async (t) => {
  const { server, devices } = await serveDevices(t);
  const proxy = await Proxy.start(t, server.url);
  const { feed, retries } = follow(t, proxy.url, {}, { unreachableAfterMs: 0 });
  await take(feed, 1);
  proxy.silence();
  await devices.set({ name: "a" });
  assert.deepEqual((await take(feed, 1)).map(describe), ["UPDATED a"]);
  assert.match(retries[0].message, /silent/);
});

test("a saved position resumes a feed, until a prune passes it", async (t) => {
  const { server, store, devices } = await serveDevices(t);
  const filters = [{ site: "oslo" }];
  await devices.setSome([{ name: "a", site: "oslo" }, { name: "b", site: "rome" }]);
  const [, { position: resume }] = await take(follow(t, server.url, { filters }).feed, 2);
  await devices.set({ name: "b", coreCount: 2 });
  const { time } = await devices.set({ name: "a", site: "lima" });
  const [left] = await take(follow(t, server.url, { filters, resume }).feed, 1);
  assert.deepEqual([describe(left), left.leftFilter], ["DELETED a", true]);

  await devices.set({ name: "c" });
  for await (const step of store.raw.prune({ before: time })) assert.ok(step.total > 0n);
  const { feed } = follow(t, server.url, { filters, resume });
  await assert.rejects(feed.next(), { code: Code.OutOfRange });
});

test("progress marks keep a quiet feed ahead of a prune", async (t) => {
  const { server, store, devices } = await serveDevices(t);
  const quiet = { where: 'site = "oslo"', progressIntervalMs: 5 };
  const { feed, retries } = follow(t, server.url, quiet);
  await take(feed, 1);
  await devices.set({ name: "a" });
  const { time: before } = await devices.set({ name: "b" });
  let mark;
  do {
    [mark] = await take(feed, 1);
    assert.equal(mark.type, ChangeType.PROGRESS);
  } while (!isDeepStrictEqual(mark.time, before));
  for await (const step of store.raw.prune({ before })) assert.ok(step.total > 0n);
  await server.stop();
  await server.start();

  await devices.set({ name: "d", site: "oslo" });
  let change;
  do [change] = await take(feed, 1);
  while (change.type === ChangeType.PROGRESS);
  assert.equal(describe(change), "UPDATED d oslo");
  assert.notDeepEqual(retries, []);
});

test("progress marks that the caller did not ask for are not yielded", async (t) => {
  const { server, devices } = await serveDevices(t);
  const grpc = createGrpcTransport({
    baseUrl: server.grpcUrl,
    interceptors: [(next) => async (request) => writeAfterProgress(await next(request))],
  });
  function writeAfterProgress(reply) {
    async function* message() {
      for await (const change of reply.message) {
        yield change;
        if (change.type === ChangeType.PROGRESS) await devices.set({ name: "a" });
      }
    }
    return { ...reply, message: message() };
  }
  const changes = await take(follow(t, grpc).feed, 2);
  assert.deepEqual(changes.map(describe), ["INITIAL_SYNC_COMPLETE", "UPDATED a"]);
});

test("leaving the loop closes the subscription", async (t) => {
  const { server, devices } = await serveDevices(t);
  const { signal } = new AbortController();
  for await (const change of devices.subscribe({ signal })) {
    assert.equal(change.type, ChangeType.INITIAL_SYNC_COMPLETE);
    assert.equal(await server.subscribers(), 1);
    break;
  }
  await until(async () => (await server.subscribers()) === 0);
  assert.deepEqual(getEventListeners(signal, "abort"), []);
});

test("a signal ends a feed that has items at hand, waits, or has no server", async (t) => {
  const { server, devices } = await serveDevices(t);
  await devices.set({ name: "a" });
  for (const taken of [1, 2]) {
    const stop = new AbortController();
    const feed = devices.subscribe({ signal: stop.signal });
    await take(feed, taken);
    if (taken === 1) stop.abort();
    const next = feed.next();
    stop.abort();
    await assert.rejects(next, { code: Code.Canceled });
  }
  await until(async () => (await server.subscribers()) === 0);

  await server.stop();
  const stop = new AbortController();
  const impatient = { unreachableAfterMs: 0 };
  const { feed, retries } = follow(t, server.url, { signal: stop.signal }, impatient);
  const next = feed.next();
  await until(() => retries.length > 2);
  stop.abort();
  await assert.rejects(next, { code: Code.Canceled });
});
