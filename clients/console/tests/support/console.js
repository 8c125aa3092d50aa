// Starts a server and a browser for a test, and watches the page for what must never happen.

import assert from "node:assert/strict";
import { after } from "node:test";
import { fileURLToPath } from "node:url";

import { chromium } from "playwright-core";

import { asof, Server } from "../../../typescript/tests/support/asofd.js";

export { asof };

// These only turn a hang into a failure.
const WAIT_MS = 30_000;
const RECHECK_MS = 25;

const browser = await chromium.launch({ executablePath: process.env.CHROMIUM });
after(() => browser.close());

export function protoPath(name) {
  return fileURLToPath(new URL(`../protos/${name}`, import.meta.url));
}

export class Store extends Server {
  /** The token of `call`. */
  token;

  /** Makes a store with the models of lab.proto, and does not start it. */
  constructor(test, { isEmpty = false } = {}) {
    super(test);
    if (!isEmpty) asof("schema", "add", this.data, protoPath("lab.proto"));
  }

  /** Calls a method of asof.v1.Store in JSON, as another client would. */
  async call(method, request) {
    const response = await fetch(`${this.url}/asof.v1.Store/${method}`, {
      method: "POST",
      headers: this.token ? { authorization: `Bearer ${this.token}` } : {},
      body: JSON.stringify(request),
    });
    const text = await response.text();
    assert.equal(response.status, 200, text);
    return JSON.parse(text);
  }

  /** Sets a Device, and returns the commit's time. */
  async set(value, options = {}) {
    return (await this.call("Set", { model: "Device", value, ...options })).time;
  }

  async get(keyText, model = "Device") {
    const { value } = await this.call("GetOne", { model, keyText });
    delete value["@type"];
    return value;
  }
}

/** Serves three devices with a short history, whose commits' times are in `times`. */
export async function serveHistory(test, store = new Store(test)) {
  await store.start();
  const device = (name, site, cores) => ({ value: { name, site, cores }, model: "Device" });
  const writes = [device("a", "oslo", 4), device("b", "lisbon", 16), device("c", "oslo", 8)];
  const created = await store.call("Commit", { writes, author: "import", comment: "First list" });
  const moved = await store.set({ name: "a", site: "porto" }, { author: "ops", comment: "Moved" });
  await store.call("AddTag", { name: "moved" });
  const linked = await store.call("Set", {
    model: "Link",
    value: { site: "oslo", number: "7", peer: "porto" },
    author: "ops",
  });
  const grown = await store.set(
    { name: "a", cores: 32, labels: { "a b": "x" } },
    { author: "planner", comment: "Grown" },
  );
  const deleted = await store.call("Delete", { model: "Device", keyText: "c", author: "ops" });
  store.times = { created: created.time, moved, linked: linked.time, grown, deleted: deleted.time };
  return store;
}

/**
 * Opens the console in a new browser profile. The test fails if the page throws, breaks its content
 * security policy, opens an alert, or loads from another address.
 */
export async function openConsole(test, server, route = "", options = {}) {
  const context = await browser.newContext({ timezoneId: "UTC", ...options });
  const page = await context.newPage();
  page.setDefaultTimeout(WAIT_MS);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("dialog", (dialog) => {
    faults.push(`${dialog.type()}: ${dialog.message()}`);
    void dialog.dismiss();
  });
  page.on("console", (message) => {
    if (/Content Security|Trusted/i.test(message.text())) faults.push(message.text());
  });
  page.on("request", (request) => {
    const isOwn = request.url().startsWith(`${server.url}/`) || request.isNavigationRequest();
    if (!isOwn) faults.push(`loaded ${request.url()}`);
  });
  test.after(async () => {
    await context.close();
    assert.deepEqual(faults, []);
  });
  page.open = (other) => page.goto(`${server.url}/ui/#/${other}`);
  page.button = (name) => page.getByRole("button", { name, exact: true });
  page.link = (name) => page.getByRole("link", { name, exact: true });
  page.box = (name) => page.getByLabel(name, { exact: true });
  page.says = (text) => page.getByText(text).first().waitFor();
  page.type = async (name, text) => {
    await page.box(name).fill(text);
    await page.box(name).press("Enter");
  };
  /** Waits until the elements have these texts, with single spaces between their words. */
  page.shows = (selector, expected) =>
    eventually(async () => {
      const texts = await page.locator(selector).allInnerTexts();
      return texts.map((text) => text.replace(/\s+/g, " ").trim());
    }, expected);
  page.parameter = (name) => new URLSearchParams(page.url().split("?")[1]).get(name);
  await page.open(route);
  return page;
}

/** Waits until `read` gives what is expected. */
export async function eventually(read, expected) {
  for (const end = Date.now() + WAIT_MS; ;) {
    try {
      return assert.deepEqual(await read(), expected);
    } catch (error) {
      if (Date.now() > end) throw error;
    }
    await new Promise((resolve) => setTimeout(resolve, RECHECK_MS));
  }
}

/** The selector of a column's cells in a model's table, counted from 1. */
export function column(number) {
  return `.resources tbody tr > :nth-child(${number})`;
}

/** The selector of a field's value in a resource's tree. */
export function field(path) {
  return `tr[data-path=${JSON.stringify(path)}] .field-value`;
}

/** Clicks the button CSV, and returns the file's text without its byte-order mark. */
export async function downloadCsv(page) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.button("CSV").click()]);
  return new Response(ReadableStream.from(await download.createReadStream())).text();
}
