// Calls whose connection fails.

import assert from "node:assert/strict";
import { test } from "node:test";

import { createGrpcTransport } from "@connectrpc/connect-node";
import { Code, connect, ConnectError } from "asof";

import { DeviceSchema, PortSchema } from "../build/models/fleet_pb.js";
import { Proxy } from "./support/proxy.js";
import { serveDevices } from "./support/server.js";
import { collect, until } from "./support/streams.js";

/** Returns `direct`, which reaches the server, and `devices`, which goes through a proxy. */
async function serveThroughProxy(t, options) {
  const { server, devices: direct } = await serveDevices(t);
  const proxy = await Proxy.start(t, server.url);
  const retries = [];
  const onRetry = (error) => retries.push(error);
  const store = connect(proxy.url, { unreachableAfterMs: Infinity, onRetry, ...options });
  return { server, proxy, retries, store, direct, devices: store.collection(DeviceSchema) };
}

test("each write whose reply is lost is made once", async (t) => {
  const { proxy, retries, store, direct, devices } = await serveThroughProxy(t);
  const first = await direct.set({ name: "a" });
  const noted = { name: "a", notes: ["once"] };
  const { plan } = await direct.sync([{ name: "p" }], { keepMissing: true, dryRun: true });
  const lastCommit = async () => (await collect(direct.log({ limit: 1 })))[0].time;
  const writes = {
    set: () => devices.set({ name: "b" }, { mustNotExist: true }),
    update: () => devices.update(noted, { mask: "notes" }),
    batchUpdate: () => devices.batchUpdate([{ value: noted, update: { mask: "notes" } }]),
    commit: () => store.commit([devices.prepareUpdate(noted, { mask: "notes" })]),
    revert: () => devices.revert("a", { to: first.time }),
    delete: () => devices.delete("b"),
    setSome: () => devices.setSome([{ name: "c" }]),
    deleteSome: () => devices.deleteSome(["c"]),
    deleteAll: () => devices.deleteAll(),
    commitPlan: () => devices.commitPlan(plan),
    sync: () => devices.sync([{ name: "p", site: "oslo" }]),
    raw: () => store.raw.delete({ model: "Device", keyText: "p" }),
  };
  for (const [name, write] of Object.entries(writes)) {
    const since = await lastCommit();
    retries.length = 0;
    proxy.repliesToDrop = 2;
    const result = await write();
    assert.equal(retries.length, 2, name);
    const made = (await collect(direct.log({ since }))).map((commit) => commit.time);
    assert.deepEqual(made, result.times ?? [result.time], name);
  }
});

test("a write whose reply is lost is made once across a restart", async (t) => {
  const { server, proxy, retries, direct, devices } = await serveThroughProxy(t);
  await direct.set({ name: "a" });
  proxy.repliesToDrop = Infinity;
  const written = devices.update({ name: "a", notes: ["once"] }, { mask: "notes" });
  await until(() => retries.length > 0);
  await server.stop("SIGKILL");
  proxy.repliesToDrop = 0;
  await server.start();
  assert.deepEqual((await written).value.notes, ["once"]);
  assert.equal((await collect(direct.history("a"))).length, 2);
});

test("two calls are two writes, unless the caller gives both one id", async (t) => {
  const { store, devices } = await serveDevices(t);
  await devices.set({ name: "a" });
  const { values } = await store.commit([devices.prepareSet({ name: "a" })]);
  const request = { value: values[0] };
  assert.notDeepEqual((await store.raw.set(request)).time, (await store.raw.set(request)).time);

  const write = () => devices.set({ name: "b" }, { requestId: "mine" });
  assert.deepEqual(await write(), await write());
});

test("a write that takes no request id is not sent again if it may have arrived", async (t) => {
  const { proxy, retries, direct, devices } = await serveThroughProxy(t);
  proxy.repliesToDrop = 1;
  await assert.rejects(devices.addIndex("site"), { code: Code.Unavailable });
  assert.deepEqual(retries, []);
  assert.equal((await direct.listIndexes()).length, 1);
});

test("any call waits for a server that refuses connections", async (t) => {
  const { server } = await serveDevices(t);
  await server.stop();
  let retries = 0;
  // This uses up the connection that fetch has kept open, on which a write would be in doubt.
  await assert.rejects(fetch(`${server.url}/healthz`));
  const store = connect(server.url, { unreachableAfterMs: Infinity, onRetry: () => retries++ });
  const registered = store.collection(PortSchema).register();
  await until(() => retries > 0);
  await server.start();
  assert.equal((await registered).models[0].name, "fleet.Port");
});

test("a write is not sent again once the server may have forgotten its id", async (t) => {
  const now = Date.now;
  const onRetry = () => t.mock.method(Date, "now", () => now() + 60_000);
  const { proxy, devices } = await serveThroughProxy(t, { onRetry });
  proxy.repliesToDrop = 1;
  await assert.rejects(devices.set({ name: "a" }), { code: Code.Unavailable });
});

test("a call that gRPC cancels as the server shuts down is retried", async (t) => {
  const { server } = await serveDevices(t);
  // A real shutdown gives this answer only to a call that arrives at just the right moment.
  const answers = [new ConnectError("CANCELLED", Code.Canceled, { "grpc-status": "1" })];
  const cancelOnce = (next) => (request) =>
    answers.length > 0 ? Promise.reject(answers.pop()) : next(request);
  const grpc = createGrpcTransport({ baseUrl: server.grpcUrl, interceptors: [cancelOnce] });
  const devices = connect(grpc, { unreachableAfterMs: Infinity }).collection(DeviceSchema);
  assert.equal((await devices.set({ name: "a" })).value.name, "a");
  assert.deepEqual(answers, []);
});

test("a refusal is not retried", async (t) => {
  const { retries, devices } = await serveThroughProxy(t);
  const { time } = await devices.set({ name: "a" });
  await assert.rejects(devices.set({ name: "b" }, { ifTime: time }), { code: Code.Aborted });
  await assert.rejects(devices.set({ site: "no key" }), { code: Code.InvalidArgument });
  await assert.rejects(collect(devices.getAll({ where: "(" })), { code: Code.InvalidArgument });
  assert.deepEqual(retries, []);
});

test("a read is retried, and a stream until its first item", async (t) => {
  const { proxy, retries, direct, devices } = await serveThroughProxy(t);
  await direct.setSome(Array.from({ length: 200 }, (_, n) => ({ name: `d${n}` })));
  proxy.repliesToDrop = 1;
  assert.equal((await devices.count()).count, 200n);
  proxy.repliesToDrop = 1;
  assert.equal((await collect(devices.getAll({ limit: 2 }))).length, 2);
  assert.equal(retries.length, 2);

  proxy.replyBytesMax = 4000;
  await assert.rejects(collect(devices.getAll()), { code: Code.Unavailable });
});

test("retries end at unreachableAfterMs, at the timeout, or by the signal", async (t) => {
  const { proxy } = await serveThroughProxy(t);
  proxy.repliesToDrop = Infinity;
  const count = (options, call) => connect(proxy.url, options).collection(DeviceSchema).count(call);
  await assert.rejects(count({ unreachableAfterMs: 50 }), { code: Code.Unavailable });

  const patient = { unreachableAfterMs: Infinity };
  await assert.rejects(count(patient, { timeoutMs: 50 }), { code: Code.DeadlineExceeded });
  const stop = new AbortController();
  const stopped = count({ ...patient, onRetry: () => stop.abort() }, { signal: stop.signal });
  await assert.rejects(stopped, { code: Code.Canceled });
});
