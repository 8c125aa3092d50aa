// A server that a test reaches through the package.

import { connect } from "asof";

import { DeviceSchema } from "../../build/models/fleet_pb.js";
import { Server } from "./asofd.js";

export * from "./asofd.js";

/** Starts a server with the model Device, and connects to it. */
export async function serveDevices(test, options) {
  const server = await new Server(test).start();
  const store = connect(server.url, options);
  const devices = store.collection(DeviceSchema);
  await devices.register();
  return { server, store, devices };
}
