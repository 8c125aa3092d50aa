import { test } from "node:test";

import { asof, openConsole, serveHistory, Store } from "./support/console.js";

const AUTHORS = ".commits .entry .author";

test("the log is narrowed by author, model and time", async (t) => {
  const store = await serveHistory(t);
  const page = await openConsole(t, store, "log");
  await page.shows(AUTHORS, ["ops", "planner", "ops", "ops", "import"]);
  await store.set({ name: "d" }, { author: "late" });
  await page.shows(AUTHORS, ["late", "ops", "planner", "ops", "ops", "import"]);

  await page.type("Author", "ops");
  await page.shows(".entry-models", ["Device", "Link", "Device"]);
  await page.box("Model").selectOption("Device");
  await page.shows(".entry .badge:last-child", ["1 deleted", "1 updated"]);
  await page.type("Until", store.times.grown);
  await page.shows(".entry-comment", ["Moved"]);
  await page.type("After", "tag:moved");
  await page.says("None fits these choices");
});

test("a commit opens into its changes, and a large one leads to the rest", async (t) => {
  const store = await serveHistory(t);
  const values = Array.from({ length: 30 }, (_, index) => ({ name: `n${index + 10}` }));
  await store.call("Sync", { model: "Device", values, keepMissing: true, comment: "Many" });
  const page = await openConsole(t, store, "log");
  await page.getByRole("button", { name: "Grown" }).click();
  await page.reload();
  await page.shows(".resource-heading", ["updated Device a"]);
  await page.shows(".field-change", ["cores 4 → 32", "labels.`a b` x"]);

  await page.getByRole("button", { name: "Many" }).click();
  await page.link("See all its changes to Device").click();
  await page.link("Next").click();
  await page.shows(".resource-heading a", ["n35", "n36", "n37", "n38", "n39"]);
});

test("an erase is in the log, with the checkpoint before it", async (t) => {
  const store = await serveHistory(t);
  await store.stop();
  const checkpoint = asof("checkpoint", store.data).replace(/\s+/g, " ");
  asof("erase", store.data, "Device", "c", "--yes", "--author", "legal");
  const page = await openConsole(t, await store.start(), "log?author=legal");
  await page.getByRole("button", { name: "2 updates erased" }).click();
  await page.shows(".open-commit code", [checkpoint]);
});

test("the log and a resource's versions have pages, with no gap or repeat", async (t) => {
  const store = await new Store(t).start();
  const values = Array.from({ length: 90 }, (_, index) => ({ name: "a", cores: index + 1 }));
  const { times } = await store.call("SetSome", { model: "Device", values });
  const page = await openConsole(t, store, "log");
  const ends = async (newest, oldest) => {
    for (const [end, index] of Object.entries({ first: newest, last: oldest })) {
      await page.locator(`.entries > li:${end}-child time[datetime="${times[index]}"]`).waitFor();
    }
  };
  await ends(89, 50);
  await page.link("Older").click();
  await ends(49, 10);
  await page.link("Older").click();
  await ends(9, 0);
  await page.link("Newer").click();
  await ends(49, 10);

  await page.open("resource/lab.Device?key=a&tab=versions");
  await ends(89, 65);
  await page.link("Older").click();
  await ends(64, 40);
  await page.shows(".versions > li:last-child .field-change", ["cores 40 → 41"]);
  await page.link("Newer").click();
  await ends(89, 65);
});

test("two times or tags are compared, in all models or in one", async (t) => {
  const store = await serveHistory(t);
  const page = await openConsole(t, store, "compare");
  const HEADINGS = ".resource-heading";
  await page.link("moved").click();
  await page.shows(HEADINGS, ["updated Device a", "deleted Device c", "created Link oslo / 7"]);
  await page.button("Swap the times").click();
  await page.shows(HEADINGS, ["updated Device a", "created Device c", "deleted Link oslo / 7"]);

  await page.box("Model").selectOption("Device");
  await page.type("Filter", "site = porto");
  await page.shows(".field-change", ["cores 32 → 4", "labels.`a b` x"]);
  await page.type("From", "tag:moved");
  await page.says("No difference");
});
