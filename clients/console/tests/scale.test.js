// A large store is quick to browse only if the page asks for no more than it shows. So these tests
// bound what crosses the network, and time nothing.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { Proxy } from "../../typescript/tests/support/proxy.js";
import { asof, column, field, openConsole, Store } from "./support/console.js";

// Reading either store whole would take several megabytes at the least.
const STEP_BYTES_MAX = 300_000;

/** Opens the console through a proxy, with a function that bounds what a step downloads. */
async function openMetered(t, store) {
  const proxy = await Proxy.start(t, (await store.start()).url);
  const page = await openConsole(t, proxy, "compare");
  await page.says("Choose a time");
  const bounded = async (name, step) => {
    const before = proxy.replyBytes;
    await step();
    await page.shows('[aria-busy="true"], .loading', []);
    const bytes = proxy.replyBytes - before;
    assert.ok(bytes > 0 && bytes < STEP_BYTES_MAX, `${name} downloaded ${bytes} bytes`);
  };
  return { page, bounded };
}

function writeRows(store, header, count, rowOf) {
  const file = join(store.directory, "rows.csv");
  writeFileSync(
    file,
    [header, ...Array.from({ length: count }, (_, index) => rowOf(index))].join("\n"),
  );
  return file;
}

test("a million resources are browsed a page at a time", async (t) => {
  const store = new Store(t);
  const file = writeRows(
    store,
    "name,cores",
    1_000_000,
    (index) => `d${1_000_000 + index},${index}`,
  );
  asof("sync", store.data, "Device", file);
  const { page, bounded } = await openMetered(t, store);
  const first = `${column(1)}:is(tr:first-child > *)`;

  await bounded("the overview", async () => {
    await page.link("Overview").click();
    await page.says("1,000,000");
  });
  await bounded("the table", async () => {
    await page.open("models/lab.Device");
    await page.says("1 to 50 of 1,000,000");
  });
  await bounded("a sorted second page", async () => {
    await page.open("models/lab.Device?order=cores+desc");
    await page.shows(first, ["d1999999"]);
    await page.link("Next").click();
    await page.shows(first, ["d1999949"]);
  });
  await bounded("a resource", async () => {
    await page.link("d1999949").click();
    await page.shows(field("cores"), ["999949"]);
  });
  await bounded("the commit", async () => {
    await page.open("log");
    await page.getByRole("button", { name: "1,000,000 created" }).click();
    await page.button("Undo").click();
    await page.says("too many to preview");
    await page.button("Cancel").click();
  });
  await bounded("its changes", async () => {
    await page.link("See all its changes to Device").click();
    await page.link("Next").click();
    await page.link("d1000025").waitFor();
  });
});

test("100,000 versions of one resource are browsed a page at a time", async (t) => {
  const store = new Store(t);
  asof(
    "import",
    store.data,
    "Device",
    writeRows(store, "name,cores", 100_000, (index) => `a,${index + 1}`),
  );
  const { page, bounded } = await openMetered(t, store);
  const newest = ".versions > li:first-child .field-change";

  await bounded("the fields", async () => {
    await page.open("resource/lab.Device?key=a");
    await page.shows(field("cores"), ["100000"]);
    await page.button("Previous version").click();
    await page.shows(field("cores"), ["99999"]);
  });
  await bounded("older versions", async () => {
    await page.link("Versions").click();
    await page.link("Older").click();
    await page.shows(newest, ["cores 99973 → 99974"]);
  });
  await bounded("the oldest version", async () => {
    await page.getByRole("slider").press("Home");
    await page.getByRole("slider").press("ArrowRight");
    await page.shows(newest, ["cores 1"]);
  });
  await bounded("the plot", async () => {
    await page.open("resource/lab.Device?key=a&tab=plot");
    await page.says("too many versions to draw");
    await page.shows(".readout strong", ["100000"]);
  });
  await bounded("the log", async () => {
    await page.open("log");
    await page.link("Older").click();
    await page.link("Newer").waitFor();
  });
});
