import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";

import { asof, column, field, openConsole, serveHistory, Store } from "./support/console.js";

const A = "resource/lab.Device?key=a";

async function serveWithTokens(t) {
  const store = new Store(t);
  const file = join(store.directory, "tokens");
  const add = (name, ...flags) => asof("token", "add", file, name, "--role", ...flags);
  store.token = add("setup", "admin", "--acts-for-others");
  store.flags = ["--tokens", file];
  const tokens = {
    reader: add("auditor", "read"),
    writer: add("editor", "write"),
    limited: add("carrier", "write", "--model", "lab.Link"),
  };
  return { store: await serveHistory(t, store), tokens, file, add };
}

/** Visits each view that has a write, and returns the names of the buttons that would make one. */
async function offeredWrites(page, { times }) {
  const offered = new Set();
  for (const [route, ready] of [
    ["", "tr:has(.sparkline)"],
    [A, ".tree"],
    [`${A}&tab=versions`, ".versions"],
    [`log?open=${times.moved}`, ".resource-changes"],
  ]) {
    await page.open(route);
    await page.locator(ready).first().waitFor();
    for (const name of ["Edit", "Revert to this", "Undo", "Tag", "Remove the tag moved"]) {
      if (await page.button(name).count()) offered.add(name);
    }
  }
  return [...offered].sort();
}

test("a reader signs in, arrives at the link, and is offered no write", async (t) => {
  const { store, tokens } = await serveWithTokens(t);
  const page = await openConsole(t, store, A);
  for (const wrong of ["guess", "gûess 😀"]) {
    await page.type("Token", wrong);
    await page.says("The server does not accept that token");
  }
  await page.type("Token", ` ${tokens.reader} `);
  await page.shows(field("site"), ["porto"]);
  await page.shows(".account", ["auditor read"]);
  assert.deepEqual(await offeredWrites(page, store), []);
  assert.ok(!page.url().includes(tokens.reader));
  assert.equal(await page.evaluate(() => localStorage.length), 0);

  await page.button("Sign out").click();
  await page.says("Sign in to asof");
  await page.shows(".shell", []);
});

test("a writer signs with its token, and an edit outlasts that token", async (t) => {
  const { store, tokens, file, add } = await serveWithTokens(t);
  const page = await openConsole(t, store);
  await page.getByLabel("Stay signed in").check();
  await page.type("Token", tokens.writer);
  await page.shows(".account", ["editor write"]);
  const all = ["Edit", "Remove the tag moved", "Revert to this", "Tag", "Undo"];
  assert.deepEqual(await offeredWrites(page, store), all);

  const otherTab = await page.context().newPage();
  await otherTab.goto(`${store.url}/ui/`);
  await otherTab.locator(".account").waitFor();
  await otherTab.close();

  await page.open(A);
  await page.button("Edit").click();
  await page.box("site").fill("faro");
  assert.equal(await page.box("Author").count(), 0);
  asof("token", "remove", file, "editor");
  const next = add("relief", "write");
  store.signal("SIGHUP");
  await page.says("Your token is no longer accepted");
  await page.type("Token", next);
  await page.button("Save").click();
  await page.shows('tr[data-path="site"] :is(.value, .author)', ["faro", "relief"]);
});

test("a token for one model sees and undoes that model alone", async (t) => {
  const { store, tokens } = await serveWithTokens(t);
  const page = await openConsole(t, store);
  await page.type("Token", tokens.limited);
  await page.shows(".navigation a", ["Overview", "Log", "Compare", "Link"]);
  await page.locator(".changes-chart rect").waitFor();
  await page.open(A);
  await page.says("Your token does not reach the model Device");
  await page.open("compare?from=tag:moved");
  await page.shows(".resource-heading", ["created Link oslo / 7"]);

  await page.open(`log?open=${store.times.linked}`);
  await page.shows(".entry-models", ["Link"]);
  assert.equal(await page.button("Tag").count(), 0);
  await page.button("Undo").click();
  await page.button("Undo commit").click();
  await page.shows(".entry .badge", ["1 deleted", "1 created"]);
});

test("a read-only server follows another process, and offers no write", async (t) => {
  const store = await serveHistory(t);
  await store.stop();
  store.flags = ["--read-only"];
  const page = await openConsole(t, await store.start());
  await page.says("read-only");
  assert.deepEqual(await offeredWrites(page, store), []);

  await page.open("models/lab.Device");
  asof("set", store.data, "Device", '{"name": "d"}');
  await page.shows(column(1), ["a", "b", "d"]);
});
