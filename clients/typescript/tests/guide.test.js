// The commands of docs/typescript.md, as they stand there, on the packed package.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { test } from "node:test";

import { privateHost } from "./support/server.js";

const root = dirname(import.meta.dirname);

function escapeRegExp(text) {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}

test("the guide prints what it says", (t) => {
  const guide = readFileSync(join(root, "../../docs/typescript.md"), "utf8");
  // The first block packs the package, which test.sh has done.
  const blocks = [...guide.matchAll(/```sh\n(.*?)```/gs)].slice(1).map((match) => match[1]);
  const host = privateHost();
  const script = blocks
    .join("")
    .replaceAll("127.0.0.1", host)
    .replaceAll("asofd ", `asofd --map-bytes-max 1GiB --listen ${host}:0 `);

  const cwd = mkdtempSync(join(tmpdir(), "asof-guide-"));
  t.after(() => rmSync(cwd, { recursive: true }));
  cpSync(join(root, "build/packed"), cwd, { recursive: true });
  const { ASOF, ASOFD, PROTOC, PATH } = process.env;
  const env = {
    ...process.env,
    PATH: [...[ASOFD, ASOF, PROTOC].map((program) => dirname(program)), PATH].join(":"),
    npm_config_audit: "false",
    npm_config_prefer_offline: "true",
  };
  const stopJobs = "trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT\n";
  const done = spawnSync("bash", ["-ec", stopJobs + script], { cwd, env, encoding: "utf8" });
  assert.equal(done.status, 0, done.stdout + done.stderr);

  const said = [...guide.matchAll(/(?:#|\/\/) prints (.*)/g)].map((match) => match[1]);
  assert.ok(said.length > 2);
  const parts = said.flatMap((line) => line.split("…")).map(escapeRegExp);
  assert.match(done.stdout, new RegExp(parts.join(".*"), "s"));
});
