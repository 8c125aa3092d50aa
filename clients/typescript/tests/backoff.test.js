// The pauses between tries.

import assert from "node:assert/strict";
import { test } from "node:test";

import { Backoff } from "../dist/backoff.js";

test("pauses double up to half a second, and start again after a reset", async (t) => {
  const pauses = [];
  t.mock.method(Math, "random", () => 1);
  t.mock.method(globalThis, "setTimeout", (wake, ms) => {
    pauses.push(ms);
    queueMicrotask(wake);
  });
  const backoff = new Backoff();
  while (pauses.length < 8) await backoff.pause();
  backoff.reset();
  await backoff.pause();
  assert.deepEqual(pauses, [10, 20, 40, 80, 160, 320, 500, 500, 10]);
});
