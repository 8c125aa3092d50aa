// Every view of the example store: in both themes, on a narrow screen, and by keyboard.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { dirname } from "node:path";
import { test } from "node:test";
import { fileURLToPath } from "node:url";

import axe from "axe-core";

import { column, eventually, field, openConsole, serveHistory, Store } from "./support/console.js";

const ROUTER = "resource/network.Device?key=ams-core-01";

// Each view's address, and what it has once it has loaded.
const VIEWS = [
  ["", ".sparkline rect"],
  ["models/network.Device?at=tag:audit", ".resources"],
  [ROUTER, ".tree"],
  [`${ROUTER}&tab=versions`, ".versions"],
  [`${ROUTER}&tab=difference&from=tag:audit`, ".field-change"],
  [`${ROUTER}&tab=plot`, "canvas"],
  ["log", ".commits li"],
  ["compare?from=tag:audit", ".resource-changes"],
];

async function serveExample(t) {
  const store = new Store(t, { isEmpty: true });
  const script = fileURLToPath(new URL("../../../examples/console/make_store.py", import.meta.url));
  const PATH = `${dirname(process.env.ASOF)}:${process.env.PATH}`;
  execFileSync("python3", [script, store.data], { env: { ...process.env, PATH } });
  return store.start();
}

test("each view passes axe's checks, wide and light or narrow and dark", async (t) => {
  const store = await serveExample(t);
  for (const options of [
    { colorScheme: "light", viewport: { width: 1280, height: 800 } },
    { colorScheme: "dark", viewport: { width: 360, height: 740 } },
  ]) {
    const page = await openConsole(t, store, "", { ...options, reducedMotion: "reduce" });
    await page.evaluate(axe.source);
    const check = async (name) => {
      await page.shows('[aria-busy="true"]', []);
      const { violations } = await page.evaluate(() =>
        window.axe.run({ resultTypes: ["violations"], preload: false }),
      );
      assert.deepEqual(
        violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
        [],
        name,
      );
      const width = await page.evaluate(() => document.documentElement.scrollWidth);
      assert.equal(width, options.viewport.width, name);
    };
    for (const [route, ready] of VIEWS) {
      await page.open(route);
      await page.locator(ready).first().waitFor();
      await check(route);
    }
    await page.open(ROUTER);
    await page.button("Edit").click();
    await page.box("site").fill("fra");
    await check("the editor");
  }
});

test("the theme follows the system until another is chosen", async (t) => {
  const page = await openConsole(t, await serveHistory(t), "", { colorScheme: "dark" });
  const isDark = async () => {
    const color = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    return Number(color.match(/\d+/)[0]) < 128;
  };
  await eventually(isDark, true);
  await page.button("Use the light theme").click();
  await page.reload();
  await eventually(isDark, false);
});

test("the keyboard alone filters, travels, opens and edits", async (t) => {
  const store = await serveHistory(t);
  const page = await openConsole(t, store, "models/lab.Device");
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await page.shows(column(1), ["a", "b"]);
  await press("t", ..."moved", "Enter");
  await page.shows(column(1), ["a", "b", "c"]);
  await page.getByRole("slider").focus();
  await press("ArrowRight");
  await eventually(() => page.parameter("at"), store.times.grown);
  await press("l", "/", ..."lisbon", "Enter", "Tab");
  await page.shows(column(1), ["b"]);
  await press("j", "Enter");
  await page.shows(field("site"), ["lisbon"]);

  await press("?");
  await page.says("Go live");
  await press("Escape");
  await page.shows("dialog", []);
  await press("e");
  await page.box("site").waitFor();
  await press("Tab", ..."faro", "Enter");
  await page.shows(field("site"), ["faro"]);
});
