import assert from "node:assert/strict";
import { test } from "node:test";

import {
  column,
  downloadCsv,
  eventually,
  openConsole,
  serveHistory,
  Store,
} from "./support/console.js";

const DEVICES = "models/lab.Device";

test("the timeline steps by the model's commits, takes typed times, and goes live", async (t) => {
  const store = await serveHistory(t);
  const { times } = store;
  const page = await openConsole(t, store, DEVICES);
  await page.shows(column(1), ["a", "b"]);

  await page.button("Previous commit").click();
  await page.shows(column(1), ["a", "b", "c"]);
  assert.equal(page.parameter("at"), times.grown);
  // Both presses count, and they pass over the commit of another model.
  await page.keyboard.press("[");
  await page.keyboard.press("[");
  await eventually(() => page.parameter("at"), times.created);
  await page.shows(column(2), ["oslo", "lisbon", "oslo"]);
  await page.keyboard.press("[");
  await page.says("There is no earlier commit");
  await page.button("Next commit").click();
  await page.shows(".resources .changed", ["porto"]);

  await page.type("As of", "1y ago");
  await page.says("There were none at this time");
  await page.type("As of", "2999-01-01");
  await page.shows(column(1), ["a", "b"]);
  await store.set({ name: "b", cores: 17 });
  await page.shows(column(3), ["32", "17"]);
  await page.type("As of", "soon");
  await page.says("Type a time such as");
  await page.type("As of", "moved");
  await page.shows(column(3), ["4", "16", "8"]);
  assert.equal(page.parameter("at"), "tag:moved");

  await page.button("Live").click();
  await store.set({ name: "d" });
  await page.shows(column(1), ["a", "b", "d"]);
  await page.goBack();
  await page.shows(column(1), ["a", "b", "c"]);
});

test("dragging shows the past before the pointer is let go", async (t) => {
  const store = await serveHistory(t);
  const page = await openConsole(t, store, DEVICES);
  await page.shows(column(1), ["a", "b"]);
  const { x, y, width } = await page.getByRole("slider").boundingBox();
  await page.mouse.move(x + width / 2, y + 10);
  await page.mouse.down();
  await page.mouse.move(x - 20, y + 10, { steps: 5 });
  await page.says("There were none at this time");

  await page.mouse.move(x + width + 20, y + 10, { steps: 5 });
  await page.mouse.up();
  await page.shows(column(1), ["a", "b"]);
  await page.locator('.live[aria-pressed="true"]').waitFor();

  await page.button("Zoom in").click();
  await page.button("Zoom out").click();
  await page.link("Tag moved").click();
  await page.shows(column(2), ["porto", "lisbon", "oslo"]);
});

test("a filter's mistake is marked where it is", async (t) => {
  const page = await openConsole(t, await serveHistory(t), `${DEVICES}?at=tag:moved`);
  await page.type("Filter", 'site = "é😀" OR corse > 4');
  await page.shows(".filter-problem mark", ["corse"]);
  await page.says('did you mean "cores"?');

  await page.type("Filter", "cores > 4");
  await page.shows(column(1), ["b", "c"]);
  await page.says("2 matching resources");
  await page.type("Filter", "cores > 400");
  await page.says("Nothing matches this filter");
});

test("a shared link and the CSV have the time, filter, order and columns", async (t) => {
  const store = await serveHistory(t);
  await store.set({ name: "e", cores: 1 });
  const page = await openConsole(t, store, DEVICES);
  await page.type("Filter", "cores > 1");
  await page.button("cores").click();
  await page.shows(column(1), ["b", "a"]);
  await page.button("cores").click();
  await page.shows(column(1), ["a", "b"]);
  await page.button("Columns").click();
  for (const name of ["site", "bytes", "up", "place.room", "place.rack"]) {
    await page.box(name).uncheck();
  }
  await page.type("Path of another column", "labels.`a b`");
  await page.button("Done").click();
  const header = ["name", "cores", "labels.`a b`", "Last changed"];
  await page.shows(".resources thead th", header);
  assert.equal(await downloadCsv(page), "name,cores,labels.`a b`\r\na,32,x\r\nb,16,\r\n");

  await page.button("Share").click();
  const link = await page.box("Link").inputValue();
  await store.set({ name: "b", cores: 64 });
  const colleague = await openConsole(t, store, link.split("#/")[1], { timezoneId: "Asia/Tokyo" });
  await colleague.shows(".resources thead th", header);
  await colleague.shows(column(2), ["32", "16"]);
});

test("pages lead both ways, as of the first one's time", async (t) => {
  const store = await new Store(t).start();
  const values = Array.from({ length: 120 }, (_, index) => ({ name: `d${index + 100}` }));
  await store.call("Sync", { model: "Device", values });
  const page = await openConsole(t, store, DEVICES);
  const firstRow = ".resources tbody tr:first-child th";
  await page.says("1 to 50 of 120");
  await page.link("Next").click();
  await store.call("Delete", { model: "Device", keyText: "d200" });
  await page.shows(firstRow, ["d150"]);
  await page.link("Next").click();
  await page.shows(firstRow, ["d200"]);
  await page.says("101 to 120 of 120");
  await page.link("Previous").click();
  await page.shows(firstRow, ["d150"]);
  await page.reload();
  await page.shows(firstRow, ["d150"]);
  await page.link("First").click();
  await page.shows(firstRow, ["d100"]);
});

test("times are local or UTC, and exact in either", async (t) => {
  const store = await serveHistory(t);
  const options = { timezoneId: "America/St_Johns" };
  const page = await openConsole(t, store, `${DEVICES}?at=2026-07-01T12:00:00.000000001Z`, options);
  const typed = () => page.box("As of").inputValue();
  await eventually(typed, "2026-07-01 09:30:00.000000001 -02:30");
  await page.type("As of", "2026-01-15 8:00:00.5");
  await eventually(() => page.parameter("at"), "2026-01-15T11:30:00.500Z");

  await page.button("UTC").click();
  await page.reload();
  await eventually(typed, "2026-01-15 11:30:00.500 UTC");
  await page.type("As of", "1969-12-31 23:59:59.999999999");
  await eventually(() => page.parameter("at"), "1969-12-31T23:59:59.999999999Z");
});
