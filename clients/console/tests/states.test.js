import assert from "node:assert/strict";
import { test } from "node:test";

import { asof, column, field, openConsole, serveHistory } from "./support/console.js";

test("a lost connection is announced, and the page recovers by itself", async (t) => {
  const store = await serveHistory(t);
  const page = await openConsole(t, store, "models/lab.Device");
  await page.shows(column(1), ["a", "b"]);
  await store.stop("SIGKILL");
  await page.says("The connection is lost");
  await page.shows(column(1), ["a", "b"]);

  // The rows of the present must not pass for those of another time.
  await page.type("As of", "tag:moved");
  await page.says("Waiting for the server");
  await page.shows(column(1), []);

  await store.start();
  await page.shows(column(1), ["a", "b", "c"]);
  await page.shows(".banner", []);
});

test("a write during an outage keeps what was typed, and can be made afterwards", async (t) => {
  const store = await serveHistory(t);
  const page = await openConsole(t, store, "resource/lab.Device?key=a");
  await page.button("Edit").click();
  await page.box("site").fill("faro");
  await store.stop("SIGKILL");
  await page.button("Save").click();
  await page.says("the write may not have been made");

  await store.start();
  await page.button("Save").click();
  await page.shows(field("site"), ["faro"]);
});

test("a write whose answer was lost is not made twice", async (t) => {
  const store = await serveHistory(t);
  const page = await openConsole(t, store, "models/lab.Device");
  await page.route("**/AddTag", async (route) => {
    await route.fetch();
    await route.abort();
  });
  await page.button("Tag").click();
  await page.type("Name", "once");
  await page.says("the write may not have been made");

  await page.unroute("**/AddTag");
  await page.button("Add tag").click();
  await page.says("Added the tag once.");
});

test("a slow answer shows that it is loading", async (t) => {
  const page = await openConsole(t, await serveHistory(t));
  const held = [];
  await page.route("**/GetAll", (route) => held.push(route));
  await page.locator(".navigation").getByText("Device").click();
  await page.getByRole("status", { name: "Loading" }).waitFor();
  await page.says("2 resources");
  await held[0].continue();
  await page.shows(column(1), ["a", "b"]);
});

test("pruned history is named as such, with a way to what is left", async (t) => {
  const store = await serveHistory(t);
  const { created, grown } = store.times;
  asof("prune", store.tcpUrl, "--before", grown, "--force");
  const page = await openConsole(t, store);
  await page.says("pruned before");
  for (const route of [
    `compare?from=${created}&to=${created}`,
    `log?since=${created}&until=${created}`,
    `resource/lab.Device?key=a&tab=plot&start=${created}`,
    `resource/lab.Device?key=a&at=${created}`,
    `resource/lab.Device?key=a&tab=versions&at=${created}`,
    `models/lab.Device?at=${created}`,
  ]) {
    await page.open("log");
    await page.says("have been pruned");
    await page.open(route);
    await page.says("That history has been pruned");
    await page.link("Go to what is left").click();
    await page.shows('[aria-busy="true"], .loading, .notice a', []);
  }
  await page.shows(column(3), ["32", "16", "8"]);
  assert.equal(page.parameter("at"), grown);

  await page.open("resource/lab.Device?key=a&tab=versions");
  await page.says("earlier versions are pruned");
  await page.link("Difference").click();
  await page.says("Its earlier versions have been pruned");
  await page.link("Plot").click();
  await page.shows(".readout strong", ["32"]);
});
