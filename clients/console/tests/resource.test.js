import assert from "node:assert/strict";
import { test } from "node:test";

import { eventually, field, openConsole, serveHistory, Store } from "./support/console.js";

const A = "resource/lab.Device?key=a";

test("each field has its blame, at any time", async (t) => {
  const store = await serveHistory(t);
  const page = await openConsole(t, store, "models/lab.Device");
  await page.link("a").click();
  const blame = (path) => `tr[data-path="${path}"] .blame:nth-last-child(-n + 2)`;
  await page.shows(field("site"), ["porto"]);
  await page.shows(blame("name"), ["import", "First list"]);
  await page.shows(blame("site"), ["ops", "Moved"]);
  await page.shows(blame("labels.`a b`"), ["planner", "Grown"]);
  await page.button("labels").click();
  await page.shows(field("labels.`a b`"), []);

  await page.button("Previous version").click();
  await page.shows(blame("cores"), ["import", "First list"]);
  assert.equal(page.parameter("at"), store.times.moved);
  await page.locator('tr[data-path="site"] a').click();
  await page.shows(".open-commit .field-change", ["site oslo → porto"]);
});

test("any two versions can be compared", async (t) => {
  const page = await openConsole(t, await serveHistory(t), `${A}&tab=versions`);
  await page.shows(".versions .entry-comment", ["Grown", "Moved", "First list"]);
  await page.shows(".versions > li:nth-child(2) .field-change", ["site oslo → porto"]);
  await page.getByRole("checkbox").nth(0).check();
  await page.getByRole("checkbox").nth(2).check();
  await page.link("Compare the two").click();
  const grown = ["cores 4 → 32", "labels.`a b` x"];
  await page.shows(".field-change", ["site oslo → porto", ...grown]);

  await page.type("From", "");
  await page.shows(".field-change", grown);
});

test("a resource that is not there leads to when it was", async (t) => {
  const page = await openConsole(t, await serveHistory(t), "resource/lab.Device?key=c");
  await page.says("It has been deleted");
  await page.link("See it as it last was").click();
  await page.shows(field("cores"), ["8"]);
  await page.type("As of", "2001-01-01");
  await page.says("It did not exist yet");
  await page.link("See it then").click();
  await page.shows(field("cores"), ["8"]);
});

test("a key of several parts, and a singleton, have pages", async (t) => {
  const store = await serveHistory(t);
  await store.call("Set", { model: "Settings", value: { motto: "Keep all" } });
  const page = await openConsole(t, store, "models/lab.Link");
  await page.link("oslo").click();
  await page.shows("h1", ["oslo / 7"]);
  await page.shows(field("peer"), ["porto"]);

  await page.link("Settings").click();
  await page.link("Keep all").click();
  await page.shows(field("motto"), ["Keep all"]);
});

test("a plot reads out exact values, zooms, and leads to a version", async (t) => {
  const store = await new Store(t).start();
  const times = [];
  for (const last of [1, 2, 3]) {
    times.push(await store.set({ name: "a", bytes: `1844674407370955161${last}` }));
  }
  const page = await openConsole(t, store, A);
  await page.link("Plot bytes").click();
  await page.says("3 versions.");
  await page.shows(".readout strong", ["18446744073709551613"]);

  await page.locator(".u-over").hover({ position: { x: 2, y: 50 } });
  await page.shows(".readout strong", ["18446744073709551611"]);
  await page.locator(".u-over").click({ position: { x: 2, y: 50 } });
  await eventually(() => page.parameter("at"), times[0]);

  await page.locator(".u-over").hover({ position: { x: 3, y: 50 } });
  const { x, y } = await page.locator(".u-over").boundingBox();
  await page.mouse.down();
  await page.mouse.move(x + 20, y + 50, { steps: 3 });
  await page.mouse.up();
  await page.says("1 version.");
  await page.link("Show all time").click();
  await page.says("3 versions.");
});

test("a drag across a live plot outlasts new points, and the readout is exact", async (t) => {
  const store = await serveHistory(t);
  const page = await openConsole(t, store, `${A}&tab=plot`);
  await page.says("3 versions.");
  await page.locator(".u-over").hover({ position: { x: 3, y: 50 } });
  const { x, y, width } = await page.locator(".u-over").boundingBox();
  await page.mouse.down();
  await page.mouse.move(x + 12, y + 50);
  await store.set({ name: "a", cores: 1 });
  await page.says("4 versions.");
  await page.mouse.move(x + width + 10, y + 50, { steps: 3 });
  await page.mouse.up();
  await eventually(() => page.parameter("end"), store.times.grown);

  await page.open(`${A}&tab=plot&start=${store.times.grown}&at=${store.times.created}`);
  await page.shows(".readout strong", ["4"]);
});
