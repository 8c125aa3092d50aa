// Times keep their nanoseconds, and a Date serves as one.

import assert from "node:assert/strict";
import { test } from "node:test";

import { create } from "@bufbuild/protobuf";
import { TimestampSchema } from "@bufbuild/protobuf/wkt";
import { Code } from "asof";

import { serveDevices } from "./support/server.js";
import { collect, describe } from "./support/streams.js";

function addNanos({ seconds, nanos }, added) {
  const total = seconds * 1_000_000_000n + BigInt(nanos + added);
  const billion = 1_000_000_000n;
  return create(TimestampSchema, { seconds: total / billion, nanos: Number(total % billion) });
}

test("commits that are a nanosecond apart are told apart", async (t) => {
  const { devices } = await serveDevices(t);
  const first = await devices.set({ name: "a", site: "oslo" });
  const time = addNanos(first.time, 1);
  assert.deepEqual((await devices.set({ name: "a", site: "rome" }, { time })).time, time);

  assert.equal((await devices.getOne("a", { at: time })).value.site, "rome");
  assert.equal((await devices.getOne("a", { at: first.time })).value.site, "oslo");
  const tooEarly = devices.getOne("a", { at: addNanos(first.time, -1) });
  await assert.rejects(tooEarly, { code: Code.NotFound });
});

test("a Date is the start of its millisecond", async (t) => {
  const { devices } = await serveDevices(t);
  const { time } = await devices.set({ name: "a" });
  const ms = Number(time.seconds) * 1000 + Math.ceil(time.nanos / 1e6);
  assert.deepEqual((await devices.getOne("a", { at: new Date(ms) })).time, time);
  await assert.rejects(devices.getOne("a", { at: new Date(ms - 1) }), { code: Code.NotFound });
});

test("what is no time is refused, and not read as 1970", async (t) => {
  const { devices } = await serveDevices(t);
  for (const at of [new Date("soon"), "2020-01-01", Date.now(), {}]) {
    await assert.rejects(devices.count({ at }), { code: Code.InvalidArgument, message: /"at"/ });
  }
});

test("a stream's read time repeats the read", async (t) => {
  const { devices } = await serveDevices(t);
  const { time } = await devices.set({ name: "a" });
  let end;
  await collect(devices.getAll({ onReadTime: (readTime) => (end = readTime) }));
  assert.deepEqual(end, time);
  await devices.set({ name: "b" });
  assert.deepEqual((await collect(devices.getAll({ end }))).map(describe), ["INITIAL a"]);
});
