// Tokens, authors, warnings and TLS.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";

import { Code, connect } from "asof";

import { DeviceSchema } from "../build/models/fleet_pb.js";
import { asof, Server, serveDevices } from "./support/server.js";
import { collect } from "./support/streams.js";

async function serveWithToken(t) {
  const server = new Server(t);
  const tokens = join(server.directory, "tokens");
  const token = asof("token", "add", tokens, "app", "--role", "admin");
  server.flags = ["--tokens", tokens];
  await server.start();
  await connect(server.url, { token }).collection(DeviceSchema).register();
  return { url: server.url, token };
}

test("the token goes with calls, streams and subscriptions", async (t) => {
  const { url, token } = await serveWithToken(t);
  const devices = connect(url, { token }).collection(DeviceSchema);
  await devices.set({ name: "a" });
  assert.equal((await collect(devices.history("a")))[0].author, "app");
  const feed = devices.subscribe();
  assert.equal((await feed.next()).value.value.name, "a");
  await feed.return();

  const stranger = connect(url, { token: "wrong", onRetry: assert.ifError });
  const refused = stranger.collection(DeviceSchema);
  await assert.rejects(refused.set({ name: "a" }), { code: Code.Unauthenticated });
  await assert.rejects(refused.subscribe().next(), { code: Code.Unauthenticated });
});

test("the store's author signs each write that names none, and filters no log", async (t) => {
  const { store, devices } = await serveDevices(t, { author: "Åse" });
  await devices.set({ name: "a" });
  await devices.set({ name: "b" }, { author: "ana" });
  await devices.set({ name: "c" }, { headers: { "asof-author": "ben", "asof-request-id": "c" } });
  await store.raw.delete({ model: "Device", keyText: "a" });
  const authors = (await collect(devices.log())).map((commit) => commit.author);
  assert.deepEqual(authors, ["Åse", "ben", "ana", "Åse"]);
});

test("a warning goes to onWarning, or else to the console", async (t) => {
  const { url, token } = await serveWithToken(t);
  const printed = t.mock.method(console, "warn", () => {});
  const warnings = [];
  const told = connect(url, { token, onWarning: (warning) => warnings.push(warning) });
  await told.collection(DeviceSchema).set({ name: "a" });
  await told.collection(DeviceSchema).set({ name: "a" }, { author: "ana" });
  assert.equal(warnings.length, 1);
  assert.match(warnings[0], /keeps the token's name, app, and not the author "ana"/);

  await connect(url, { token, author: "ana" }).collection(DeviceSchema).set({ name: "a" });
  const lines = printed.mock.calls.map((call) => call.arguments[0]);
  assert.deepEqual(lines, [`asof: warning: ${warnings[0]}`]);
});

test("an untrusted certificate is refused, and not retried", async (t) => {
  const server = new Server(t);
  const [key, certificate] = ["key.pem", "cert.pem"].map((name) => join(server.directory, name));
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=asof";
  const args = [...request.split(" "), "-keyout", key, "-out", certificate];
  execFileSync("openssl", args, { stdio: "pipe" });
  server.flags = ["--tls-cert", certificate, "--tls-key", key];
  await server.start();

  const store = connect(server.url.replace("http", "https"), { onRetry: assert.ifError });
  const refusal = { code: Code.Unauthenticated, message: /certificate/ };
  await assert.rejects(store.collection(DeviceSchema).subscribe().next(), refusal);
});
