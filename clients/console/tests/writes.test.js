import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { asof, field, openConsole, protoPath, serveHistory } from "./support/console.js";

const A = "resource/lab.Device?key=a";
const PREVIEW = '[aria-label="Preview"] .field-change';

test("an edit shows its difference, and is saved with its comment", async (t) => {
  const store = await serveHistory(t);
  const page = await openConsole(t, store, A);
  await page.button("Edit").click();
  assert.ok(await page.box("name").isDisabled());
  await page.box("cores").fill("many");
  await page.says("cores must be a whole number that fits int32");
  assert.ok(await page.button("Save").isDisabled());

  await page.box("cores").fill("0");
  await page.button("Set up").click();
  await page.button("Remove labels.`a b`").click();
  await page.type("New key of labels", "rack");
  await page.box("labels.rack").fill("7");
  await page.button("Add to dns").click();
  await page.box("dns.0").fill("192.0.2.53");
  await page.shows(PREVIEW, [
    "cores 32 → 0",
    "up false",
    "labels.`a b` x",
    "labels.rack 7",
    'dns ["192.0.2.53"]',
  ]);

  await page.keyboard.press("Escape");
  await page.button("Keep editing").click();
  await page.box("Author").fill("editor");
  await page.type("Comment", "Emptied");
  await page.shows('tr[data-path="up"] .blame:nth-last-child(-n + 2)', ["editor", "Emptied"]);
  assert.deepEqual(await store.get("a"), {
    name: "a",
    site: "porto",
    up: false,
    labels: { rack: "7" },
    dns: ["192.0.2.53"],
  });
});

test("an edit that lost a race says so, and keeps both its text and the winner's", async (t) => {
  const store = await serveHistory(t);
  const page = await openConsole(t, store, A);
  await page.button("Edit").click();
  await page.box("site").fill("faro");
  await page.box("labels.`a b`").fill("mine");
  await page.box("Comment").fill("Typed once");
  await store.set({ name: "a", site: "braga", cores: 2, labels: { other: "theirs" } });

  await page.button("Save").click();
  await page.says("Someone changed it first, so nothing was saved");
  assert.equal((await store.get("a")).site, "braga");
  await page.shows(PREVIEW, ["site braga → faro", "labels.`a b` x → mine"]);
  assert.equal(await page.box("Comment").inputValue(), "Typed once");

  await page.button("Save").click();
  await page.says("Saved a.");
  const labels = { "a b": "mine", other: "theirs" };
  assert.deepEqual(await store.get("a"), { name: "a", site: "faro", cores: 2, labels });
});

test("after one lost race, an edit passes changes to other fields by itself", async (t) => {
  const store = await serveHistory(t);
  await store.set({ name: "b", place: { room: "old", rack: 9 } });
  const page = await openConsole(t, store, "resource/lab.Device?key=b");
  await page.button("Edit").click();
  await page.box("place.room").fill("new");
  await store.call("Update", { model: "Device", value: { name: "b" }, mask: "place" });
  await page.button("Save").click();
  await page.says("Someone changed it first");
  await page.shows(PREVIEW, ["place.room new"]);

  await store.set({ name: "b", cores: 1 });
  await page.button("Save").click();
  await page.says("Saved b.");
  assert.deepEqual(await store.get("b"), {
    name: "b",
    site: "lisbon",
    cores: 1,
    place: { room: "new" },
  });
});

test("an edit outlasts the Back button, and keeps line endings", async (t) => {
  const store = await serveHistory(t);
  await store.set({ name: "a", site: "one\r\ntwo" });
  const page = await openConsole(t, store, "models/lab.Device");
  await page.link("a").click();
  await page.button("Edit").click();
  await page.box("site").fill("one\ntwo\nthree");
  await page.goBack();
  await page.link("a").click();
  await page.button("Save").click();
  await page.says("Saved a.");
  assert.equal((await store.get("a")).site, "one\r\ntwo\r\nthree");
});

test("an edit keeps a field that the page's schema lacks", async (t) => {
  const store = await serveHistory(t);
  await store.set({ name: "a", place: { room: "old" } });
  const page = await openConsole(t, store, A);
  await page.button("Edit").click();
  await page.box("place.room").fill("new");
  const grown = join(store.directory, "lab.proto");
  const text = readFileSync(protoPath("lab.proto"), "utf8");
  writeFileSync(grown, text.replace("int32 rack = 2;", "$& string floor = 3;"));
  asof("schema", "add", store.tcpUrl, grown, "-I", protoPath(""));
  await store.set({ name: "a", place: { floor: "theirs" } });
  await page.button("Save").click();
  await page.says("Someone changed it first");
  await page.button("Save").click();
  await page.says("Saved a.");
  assert.deepEqual((await store.get("a")).place, { room: "new", floor: "theirs" });
});

test("an edit of what was deleted meanwhile can create it again", async (t) => {
  const store = await serveHistory(t);
  const page = await openConsole(t, store, "resource/lab.Device?key=b");
  await page.button("Edit").click();
  await page.box("site").fill("faro");
  await store.call("Delete", { model: "Device", keyText: "b" });
  await page.button("Save").click();
  await page.says("Someone deleted it first");
  await page.button("Save").click();
  await page.says("Saved b.");
  assert.deepEqual(await store.get("b"), { name: "b", site: "faro", cores: 16 });
});

test("a revert is made only over the version that its preview showed", async (t) => {
  const store = await serveHistory(t);
  const page = await openConsole(t, store, `${A}&at=tag:moved`);
  await page.button("Revert to this").click();
  await page.shows("dialog .field-change", ["cores 32 → 4", "labels.`a b` x"]);
  await store.set({ name: "a", cores: 64 });
  await page.button("Revert").click();
  await page.says("Someone changed it first, so nothing was written");
  await page.shows("dialog .field-change", ["cores 64 → 4", "labels.`a b` x"]);
  await store.set({ name: "a", cores: 65 });
  await page.getByLabel("Revert even if").check();
  await page.button("Revert").click();
  await page.says("Reverted a.");
  assert.deepEqual(await store.get("a"), { name: "a", site: "porto", cores: 4 });

  await page.open("resource/lab.Device?key=c&tab=versions");
  await page.button("Revert to this").click();
  await page.button("Revert").click();
  await page.link("Fields").click();
  await page.shows(field("cores"), ["8"]);
});

test("an undo keeps other work, and names a conflict", async (t) => {
  const store = await serveHistory(t);
  const page = await openConsole(t, store, `log?open=${store.times.moved}`);
  await page.button("Undo").click();
  await page.shows("dialog .field-change", ["site porto → oslo"]);
  await store.set({ name: "a", site: "braga" });
  await page.box("Comment").fill("Back");
  await page.button("Undo commit").click();
  await page.says("Someone changed one of these first");
  await page.locator(".dialog-body .problem", { hasText: "site" }).waitFor();

  await page.getByLabel("Also take back").check();
  await page.shows("dialog .field-change", ["site braga → oslo"]);
  await page.button("Undo commit").click();
  await page.shows(".commits > li:first-child .entry-comment", ["Back"]);
  assert.deepEqual(await store.get("a"), {
    name: "a",
    site: "oslo",
    cores: 32,
    labels: { "a b": "x" },
  });
});

test("a tag names the time that is shown, and can be removed", async (t) => {
  const store = await serveHistory(t);
  const page = await openConsole(t, store, `models/lab.Device?at=${store.times.created}`);
  await page.button("Tag").click();
  await page.type("Name", "moved");
  await page.locator("dialog .problem", { hasText: "moved" }).waitFor();
  await page.type("Name", "start");
  await page.says("Added the tag start.");
  const { tags } = await store.call("ListTags", { name: "start" });
  assert.deepEqual(tags, [{ name: "start", time: store.times.created }]);

  await page.link("Overview").click();
  await page.button("Remove the tag moved").click();
  await page.button("Remove tag").click();
  await page.shows("tr:has(.row-action) th", ["start"]);
});
