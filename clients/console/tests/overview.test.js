import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { test } from "node:test";

import { privateHost } from "../../typescript/tests/support/asofd.js";
import { asof, column, openConsole, protoPath, serveHistory, Store } from "./support/console.js";

test("the overview counts models and commits, and follows new ones", async (t) => {
  const store = await serveHistory(t);
  const page = await openConsole(t, store);
  await page.shows("tr:has(.sparkline) > th", ["Device", "Link", "Sample", "Settings"]);
  await page.shows("tr:has(.sparkline) .numeric", ["2", "1", "0", "0"]);
  await page.shows(".figure:nth-child(-n + 2) .amount", ["4", "7"]);
  await page.link("Tag moved").waitFor();

  await store.set({ name: "d" });
  await page.shows("tr:has(.sparkline) .numeric", ["3", "1", "0", "0"]);

  // The first bar is the import's, and leads to its commit.
  const bar = await page.locator(".changes-chart rect").first().boundingBox();
  await page.mouse.click(bar.x + bar.width / 2, bar.y + bar.height / 2);
  await page.shows(".commits > li:last-child .entry-comment", ["First list"]);
  assert.ok(page.parameter("since") && page.parameter("until"));
});

test("an empty store says so, until a model appears", async (t) => {
  const store = await new Store(t, { isEmpty: true }).start();
  const page = await openConsole(t, store);
  await page.says("There are no models yet");
  await page.link("Log").click();
  await page.says("Nothing has been written yet");

  asof("schema", "add", store.tcpUrl, protoPath("lab.proto"));
  await page.link("Device").click();
  await page.says("There are none now");
});

test("the overview lists a cluster's nodes", async (t) => {
  const store = new Store(t, { isEmpty: true });
  const [clients, peers] = [2379, 2380].map((port) => `http://${store.host}:${port}`);
  const etcd = spawn(
    "etcd",
    [
      ...["--data-dir", join(store.directory, "etcd"), "--initial-cluster", `default=${peers}`],
      ...["--listen-client-urls", clients, "--advertise-client-urls", clients],
      ...["--listen-peer-urls", peers, "--initial-advertise-peer-urls", peers],
    ],
    { stdio: "ignore" },
  );
  try {
    store.flags = ["--cluster", "test", "--etcd", `${store.host}:2379`];
    const page = await openConsole(t, await store.start());
    await page.says("A cluster of 1 node");
    await page.shows(".card:last-child tbody tr", [`${store.tcpUrl} leader 0 commits`]);
  } finally {
    await store.stop();
    if (etcd.kill("SIGKILL")) await once(etcd, "exit");
  }
});

test("a link on another site reaches a view, but that site cannot read data", async (t) => {
  const store = await serveHistory(t);
  const view = `${store.url}/#/models/lab.Device?at=tag:moved`;
  const site = createServer((_, response) => {
    response.setHeader("content-type", "text/html");
    response.end(
      `<a href="${view}">view</a> <a href="${store.url}/api/resources/Device/all">data</a>`,
    );
  });
  const host = privateHost();
  await once(site.listen(0, host), "listening");
  t.after(() => site.close().closeAllConnections());
  const page = await openConsole(t, store);

  await page.goto(`http://${host}:${site.address().port}/`);
  await page.link("view").click();
  await page.shows(column(2), ["porto", "lisbon", "oslo"]);

  await page.goBack();
  const [response] = await Promise.all([page.waitForResponse(/api/), page.link("data").click()]);
  assert.equal(response.status(), 403);
});

test("an address that names nothing says what is wrong", async (t) => {
  const page = await openConsole(t, await serveHistory(t));
  for (const [route, message] of [
    ["nowhere", 'There is no page "nowhere"'],
    ["models/Nothing", 'There is no model "Nothing"'],
    ["models/lab.Device?at=tag:gone", 'There is no tag "gone"'],
    ["log?since=2026-02-30", '"2026-02-30" is not a time'],
    ["resource/lab.Link?key=oslo", "it must have 2 parts"],
    ["resource/lab.Link?key=oslo&key=x", "number must be a whole number"],
    ["resource/lab.Device?key=z", "There is no such resource"],
  ]) {
    await page.open(route);
    await page.says(message);
  }
  await page.open("models/Device");
  await page.shows(column(1), ["a", "b"]);
});
