// The typed calls of a collection.

import assert from "node:assert/strict";
import { test } from "node:test";

import { create } from "@bufbuild/protobuf";
import { anyUnpack } from "@bufbuild/protobuf/wkt";
import { Code, connect } from "asof";
import { Store } from "asof/v1";

import { DeviceSchema, PortSchema } from "../build/models/fleet_pb.js";
import { serveDevices } from "./support/server.js";
import { collect, describe } from "./support/streams.js";

const device = (fields) => create(DeviceSchema, fields);

test("a collection has every method whose request names a model", () => {
  const devices = connect("http://127.0.0.1:7422").collection(DeviceSchema);
  const wanted = Store.methods.filter((each) => each.input.field.model);
  assert.deepEqual(wanted.map((each) => each.localName).filter((name) => !devices[name]), []);
});

test("one resource is written, and read as it was", async (t) => {
  const { devices } = await serveDevices(t);
  const first = await devices.set({ name: "a", site: "oslo", coreCount: 4 });
  await devices.set(device({ name: "a", site: "rome" }), { author: "ana", comment: "Moved" });
  const cleared = await devices.update({ name: "a" }, { mask: "coreCount" });
  assert.deepEqual(cleared.value, device({ name: "a", site: "rome" }));
  assert.deepEqual((await devices.getOne("a", { at: first.time })).value, first.value);

  const difference = await devices.diff({ name: "a" }, { from: first.time });
  assert.deepEqual(difference, {
    before: first.value,
    after: cleared.value,
    paths: ["site", "core_count"],
  });
  const blamed = await devices.blame("a", { mask: "site" });
  assert.equal(blamed.resource.value.site, "rome");
  assert.deepEqual(blamed.fields.map((each) => [each.author, each.comment]), [["ana", "Moved"]]);

  await assert.rejects(devices.delete("a", { ifTime: first.time }), { code: Code.Aborted });
  await devices.delete("a", { ifTime: cleared.time });
  await assert.rejects(devices.getOne("a"), { code: Code.NotFound });
  assert.deepEqual((await devices.revert("a", { to: first.time })).value, first.value);
  assert.deepEqual((await collect(devices.history("a"))).map(describe), [
    "UPDATED a oslo",
    "UPDATED a rome",
    "UPDATED a rome",
    "DELETED a",
    "UPDATED a oslo",
  ]);
});

test("a part of a history, a diff or the log can be asked for, and activity", async (t) => {
  const { devices } = await serveDevices(t);
  const { times } = await devices.setSome([{ name: "a" }, { name: "a" }, { name: "b" }]);
  const hour = { seconds: 3600n };
  const versions = await collect(devices.history("a", { since: times[0], step: hour, limit: 5 }));
  assert.deepEqual(versions.map((each) => each.time), [times[1]]);
  const page = await collect(devices.diffAll({ from: new Date(0), after: { name: "a" } }));
  assert.deepEqual(page.map((each) => each.after.name), ["b"]);
  const [first] = await collect(devices.log({ oldestFirst: true, limit: 1 }));
  assert.deepEqual([first.time, first.models], [times[0], ["fleet.Device"]]);
  assert.deepEqual(await devices.getActivity({ since: times[0], step: hour, periods: 1 }), [
    { commits: 2n, writes: 2n, isEstimate: false },
  ]);
});

test("batches return their resources and their failures", async (t) => {
  const { devices } = await serveDevices(t);
  const some = await devices.setSome([{ name: "a" }, { site: "no key" }, { name: "b" }]);
  assert.equal(some.times.length, 2);
  assert.deepEqual(some.failures.map((each) => [each.index, each.status.code]), [
    [1, Code.InvalidArgument],
  ]);

  const requests = [
    { value: { name: "a", site: "oslo" }, ifTime: some.times[0] },
    { value: { name: "b", site: "rome" } },
  ];
  const batch = await devices.batchUpdate(requests, { update: { mask: "site" } });
  assert.deepEqual(batch.values, requests.map((each) => device(each.value)));

  for (const keys of [["b", "c"], [{ name: "b" }, { name: "c" }]]) {
    const [found, missing] = (await devices.getSome(keys)).results;
    assert.deepEqual([found.value.site, missing.status.code], ["rome", Code.NotFound]);
  }
  const { failures } = await devices.deleteSome(["c"]);
  assert.deepEqual(failures[0].key, device({ name: "c" }));
  await devices.deleteAll({ filters: [{ site: "oslo" }] });
  assert.deepEqual((await collect(devices.getAll())).map(describe), ["INITIAL b rome"]);
});

test("a commit writes several models at one time, or none", async (t) => {
  const { store, devices } = await serveDevices(t);
  const ports = store.collection(PortSchema);
  await ports.register();
  await devices.setSome([{ name: "a", site: "oslo", coreCount: 2 }, { name: "b" }, { name: "c" }]);
  const writes = [
    ports.prepareSet({ device: "a", number: 1, speed: 10 }),
    devices.prepareUpdate({ name: "a", site: "rome" }, { mask: "site" }),
    devices.prepareDelete("b"),
  ];
  const refused = devices.prepareSet({ name: "c" }, { mustNotExist: true });
  await assert.rejects(store.commit([...writes, refused]), { code: Code.AlreadyExists });

  const { time, values } = await store.commit([...writes, devices.prepareDelete({ name: "c" })]);
  assert.equal(anyUnpack(values[1], DeviceSchema).coreCount, 2);
  assert.deepEqual((await ports.getOne({ device: "a", number: 1 })).time, time);
  assert.deepEqual((await collect(devices.getAll())).map(describe), ["INITIAL a rome"]);
});

test("queries filter, order and page", async (t) => {
  const { devices } = await serveDevices(t);
  await devices.setSome([1, 2, 3, 4].map((n) => ({ name: `d${n}`, site: "oslo", coreCount: n })));
  const query = { where: "core_count > 1", orderBy: "core_count desc", limit: 2 };
  const page = await collect(devices.getAll(query));
  const rest = await collect(devices.getAll({ ...query, resume: page.at(-1).position }));
  assert.deepEqual([...page, ...rest].map((each) => each.value.name), ["d4", "d3", "d2"]);
  assert.equal((await devices.count({ filters: [{ coreCount: 1 }, { coreCount: 4 }] })).count, 2n);
  assert.deepEqual(await devices.parseKey("d1"), device({ name: "d1" }));

  assert.equal((await devices.addIndex("site")).path, "site");
  assert.deepEqual((await devices.listIndexes()).map((each) => each.path), ["site"]);
  await devices.removeIndex("site");
  const { indexes, steps } = await devices.explain({ filters: [{ site: "oslo" }] });
  assert.deepEqual(indexes, []);
  assert.notDeepEqual(steps, []);
});

test("a sync is planned, committed, logged and undone", async (t) => {
  const { devices } = await serveDevices(t);
  const before = await devices.sync([{ name: "a", site: "oslo" }, { name: "b" }]);
  const { plan } = await devices.sync([{ name: "a", site: "rome" }], { dryRun: true });
  const planned = plan.map((each) => [each.value.name, each.deletes]);
  assert.deepEqual(planned, [["a", false], ["b", true]]);
  const applied = await devices.commitPlan(plan);

  const differences = await collect(devices.diffAll({ from: before.time }));
  assert.deepEqual(differences.map((each) => each.after?.site), ["rome", undefined]);
  const [last] = await collect(devices.log({ limit: 1, changes: true }));
  assert.deepEqual([last.time, last.changes], [applied.time, differences]);

  await devices.undo({ commit: applied.time });
  assert.deepEqual(await collect(devices.diffAll({ from: before.time })), []);
});

test("updates are proved in the present checkpoint, or in an earlier one", async (t) => {
  const { store, devices } = await serveDevices(t);
  const first = await devices.set({ name: "a", site: "oslo" }, { author: "ana" });
  const { checkpoint } = await store.raw.getCheckpoint({});
  await devices.set({ name: "a", site: "rome" }, { author: "bo" });
  const authors = (proof) => proof.updates.map((each) => each.author);
  assert.deepEqual(authors(await devices.prove("a")), ["ana", "bo"]);
  assert.deepEqual(authors(await devices.prove({ name: "a" }, { since: first.time })), ["bo"]);
  const earlier = await devices.prove("a", { size: checkpoint.size });
  assert.deepEqual([earlier.checkpoint, authors(earlier)], [checkpoint, ["ana"]]);
  await assert.rejects(devices.prove("b"), { code: Code.NotFound });
});

test("bad input is refused before anything is sent", async (t) => {
  const { devices } = await serveDevices(t, { onRetry: assert.ifError });
  await devices.set({ name: "a" });
  const refusals = [
    [() => devices.deleteAll({ filter: [{ site: "oslo" }] }), /no option "filter"/],
    [() => devices.deleteAll({ filters: { site: "oslo" } }), /must be an array/],
    [() => devices.set({ name: "a", coreCount: 1.5 }), /core_count/],
    [() => devices.set(create(PortSchema)), /fleet.Port is not a fleet.Device/],
    [() => devices.deleteSome([{ name: "a" }, "b"]), /takes objects/],
    [() => collect(devices.getAll({ limit: -1 })), /limit/],
    [() => collect(devices.subscribe({ progressIntervalMs: 0 })), /above zero/],
    [async () => connect("tcp://127.0.0.1:7420"), /--http/],
  ];
  for (const [call, message] of refusals) {
    await assert.rejects(call, { code: Code.InvalidArgument, message });
  }
  assert.equal((await collect(devices.history("a"))).length, 1);
});
