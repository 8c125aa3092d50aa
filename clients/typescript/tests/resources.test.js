// Resources and filters that protobuf-es alone would change in silence.

import assert from "node:assert/strict";
import { test } from "node:test";

import { timestampDate } from "@bufbuild/protobuf/wkt";
import { Code, connect } from "asof";

import { GadgetSchema } from "../build/models/fleet_pb.js";
import { serveDevices } from "./support/server.js";

const refused = { code: Code.InvalidArgument };

test("a misspelt field or a filter of zeros is refused, and deletes nothing", async (t) => {
  const { devices } = await serveDevices(t);
  const { value } = await devices.set({ name: "a", site: "oslo" });
  for (const filter of [{ sitee: "rome" }, { coreCount: 0 }, { site: undefined }]) {
    await assert.rejects(devices.deleteAll({ filters: [filter] }), refused);
  }
  await assert.rejects(devices.update({ name: "a", sitee: "rome" }, { mask: "site" }), refused);
  assert.deepEqual((await devices.getOne("a")).value, value);
});

test("each kind of field takes its own type, and no other", async (t) => {
  const { store } = await serveDevices(t);
  const gadgets = store.collection(GadgetSchema);
  await gadgets.register();
  const seen = new Date("2020-01-02T03:04:05.006Z");
  const fields = { on: true, label: "x", extra: { a: [1] }, power: { case: "volts", value: 5 } };
  await gadgets.set({ name: "g", parts: { fan: { seen } }, ...fields });
  const { value } = await gadgets.getOne("g");
  assert.deepEqual({ ...value, ...fields }, value);
  assert.deepEqual(timestampDate(value.parts.fan.seen), seen);
  assert.deepEqual((await gadgets.set(value)).value, value);

  const wrongs = [{ on: "false" }, { label: 1 }, { volts: 5 }, { power: { volts: 5 } }];
  wrongs.push({ parts: [] });
  wrongs.push({ parts: { fan: { notes: "abc" } } }, { parts: { fan: { site: {} } } });
  for (const wrong of wrongs) await assert.rejects(gadgets.set({ name: "g", ...wrong }), refused);
});

test("connect refuses a misspelt option, and an address that is none", () => {
  assert.throws(() => connect("http://127.0.0.1:7422", { autor: "ana" }), refused);
  assert.throws(() => connect("http://127.0.0.1:99999"), refused);
});
