// Registering models from generated code.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";

import { Code, connect } from "asof";

import { DeviceSchema, PortSchema, RackSchema } from "../build/models/fleet_pb.js";
import { asof, Server, serveDevices } from "./support/server.js";

test("the key is that of the .proto's options, or of the call's", async (t) => {
  const { store } = await serveDevices(t);
  const [port] = (await store.collection(PortSchema).register()).models;
  assert.deepEqual([port.name, port.key], ["fleet.Port", ["device", "number"]]);

  const racks = store.collection(RackSchema);
  await assert.rejects(racks.register(), { code: Code.InvalidArgument });
  const [rack] = (await racks.register({ modelOptions: { key: ["serial"] } })).models;
  assert.deepEqual(rack.key, ["serial"]);

  await racks.removeModel();
  const { models } = await store.raw.getSchema({});
  assert.deepEqual(models.map((each) => each.name), ["fleet.Device", "fleet.Port"]);
});

test("generated code gives the same schema as its .proto does", async (t) => {
  const server = new Server(t);
  const protos = join(import.meta.dirname, "protos");
  const file = join(protos, "fleet.proto");
  asof("schema", "add", server.data, file, "-I", protos, "--model", "Device");
  const store = connect((await server.start()).url);
  const before = await store.raw.getSchema({});
  await store.collection(DeviceSchema).register();
  assert.deepEqual(await store.raw.getSchema({}), before);
});
