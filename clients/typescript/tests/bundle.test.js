// The package can be used in a browser.

import assert from "node:assert/strict";
import { test } from "node:test";

import { build } from "esbuild";

test("the main entry bundles for a browser, with nothing of Node", async () => {
  // For a browser, esbuild fails on the import of one of Node's modules.
  const { outputFiles } = await build({
    stdin: { contents: 'export * from "asof";', resolveDir: import.meta.dirname },
    bundle: true,
    platform: "browser",
    format: "esm",
    minify: true,
    write: false,
  });
  assert.match(outputFiles[0].text, /asof-warning/);
  assert.doesNotMatch(outputFiles[0].text, /\bBuffer\.|\brequire\(/);
});
