// What is stored is shown as it is, and survives an edit of something else.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import {
  asof,
  column,
  downloadCsv,
  field,
  openConsole,
  protoPath,
  Store,
} from "./support/console.js";

const MARKUP = `<img src=x onerror=alert(1)><b>"'&amp;</b>#?%`;

const SAMPLE = {
  name: "s",
  least: "-9223372036854775808",
  most: "18446744073709551615",
  ratio: 0.1,
  reals: [1e300, "NaN", 0.30000000000000004],
  blob: "AP8=",
  color: 9,
  seen: "0001-01-01T00:00:00.000000001Z",
  lease: "-1.000000001s",
  wrapped: "9007199254740993",
  extra: JSON.parse('{"__proto__": {"deep": 1.5}, "list": [1, "a"], "none": null, "10": "x"}'),
  payload: { "@type": "type.googleapis.com/lab.Link", number: "9007199254740993" },
  mask: "a,b.c",
  born: { year: 987, month: 6, day: 5 },
  places: { "-9007199254740993": { room: "\ufeffhall" } },
  route: [{ rack: 1 }, {}],
  note: "two\r\nlines",
  team: "",
};

test("stored markup stays text in every view", async (t) => {
  const store = await new Store(t).start();
  const signature = { author: MARKUP, comment: MARKUP };
  await store.set({ name: MARKUP, site: "plain", cores: 1 }, signature);
  const time = await store.set(
    { name: MARKUP, site: MARKUP, labels: { [MARKUP]: MARKUP } },
    signature,
  );
  const page = await openConsole(t, store, "models/lab.Device");
  const hasNoMarkup = async () => assert.equal(await page.locator("main :is(img, b)").count(), 0);
  await page.shows(column(2), [MARKUP]);
  await hasNoMarkup();
  await page.type("Filter", MARKUP);
  await page.shows(".filter-problem code", [MARKUP]);
  await hasNoMarkup();
  await page.goBack();

  await page.link(MARKUP).click();
  await page.shows("h1", [MARKUP]);
  await page.shows(
    ".tree tbody tr:last-child :is(th, .value, .author, .comment)",
    Array(4).fill(MARKUP),
  );
  assert.equal(await page.title(), `${MARKUP} · asof`);
  await hasNoMarkup();
  await page.button("Edit").click();
  assert.equal(await page.box("site").inputValue(), MARKUP);
  await hasNoMarkup();
  await page.button("Cancel").click();

  const changes = [`site plain → ${MARKUP}`, `labels.\`${MARKUP}\` ${MARKUP}`];
  await page.link("Versions").click();
  await page.shows(".versions > li:first-child .field-change", changes);
  await hasNoMarkup();
  await page.open(`log?open=${time}`);
  await page.shows(".field-change", changes);
  await hasNoMarkup();

  // If a view ever did take text for markup, the policy would refuse it.
  const other = await page.context().newPage();
  await other.goto(`${store.url}/ui/`);
  await assert.rejects(
    other.evaluate(() => (document.body.innerHTML = "<b>")),
    /TrustedHTML/,
  );
});

test("CSV guards formulas, and reads back as the same resources", async (t) => {
  const store = await new Store(t).start();
  await store.set({ name: "=1+1", site: '@x,"y"', cores: -5, dns: ["-a"] });
  await store.call("Set", { model: "Sample", value: { ...SAMPLE, note: "" } });
  const page = await openConsole(t, store, "models/lab.Device?column=site&column=cores&column=dns");
  assert.equal(
    await downloadCsv(page),
    `name,site,cores,dns\r\n'=1+1,"'@x,""y""",-5,"[""-a""]"\r\n`,
  );

  await page.open(`models/lab.Sample?column=${Object.keys(SAMPLE).join("&column=")}`);
  await page.shows(column(1), ["s"]);
  const file = join(store.directory, "samples.csv");
  writeFileSync(file, await downloadCsv(page));
  assert.match(asof("sync", store.tcpUrl, "Sample", file), /"updated":0,"deleted":0,"unchanged":1/);
});

test("values of every kind are shown exactly", async (t) => {
  const store = await new Store(t).start();
  await store.call("Set", { model: "Sample", value: SAMPLE });
  const page = await openConsole(t, store, "resource/lab.Sample?key=s");
  for (const [path, text] of Object.entries({
    least: SAMPLE.least,
    most: SAMPLE.most,
    ratio: "0.1",
    "reals.0": "1e+300",
    "reals.1": "NaN",
    "reals.2": "0.30000000000000004",
    blob: "AP8=",
    color: "9",
    seen: "0001-01-01 00:00:00.000000001",
    lease: "-1.000000001s",
    wrapped: SAMPLE.wrapped,
    "extra.__proto__.deep": "1.5",
    "extra.list": '[1,"a"]',
    "extra.none": "null",
    "payload.value.number": "9007199254740993",
    mask: "a,b.c",
    born: "0987-06-05",
    "places.-9007199254740993.room": "hall",
    team: "empty",
  })) {
    await page.shows(field(path), [text]);
  }
});

test("values of every kind survive being written back, and are typed exactly", async (t) => {
  const store = await new Store(t).start();
  await store.call("Set", { model: "Sample", value: SAMPLE });
  const page = await openConsole(t, store, "resource/lab.Sample?key=s");
  await page.button("Edit").click();
  await page.says("Nothing differs");
  await page.box("most").fill("18446744073709551616");
  await page.says("most must be a whole number that fits fixed64");
  await page.box("most").fill("18446744073709551614");
  await page.box("seen").fill("2026-03-04T15:02:00.123456789+01:00");
  await page.button("Set desk").click();

  // A lost race with a delete makes the editor write every field.
  await store.call("Delete", { model: "Sample", keyText: "s" });
  await page.button("Save").click();
  await page.says("Someone deleted it first");
  await page.button("Save").click();
  await page.says("Saved s.");
  const expected = {
    ...SAMPLE,
    most: "18446744073709551614",
    seen: "2026-03-04T14:02:00.123456789Z",
    desk: {},
  };
  delete expected.team;
  assert.deepEqual(await store.get("s", "Sample"), expected);
});

test("groups and extensions are shown and kept", async (t) => {
  const store = new Store(t);
  asof("schema", "add", store.data, protoPath("old.proto"), "--model", "Record");
  await store.start();
  const value = { name: "r", part: { size: 1, "[old.marks]": [7] }, "[old.remark]": "x" };
  await store.call("Set", { model: "Record", value, author: "ops" });
  const page = await openConsole(t, store, "models/old.Record");
  await page.link("r").click();
  await page.shows('tr[data-path="`[old.remark]`"] :is(.value, .author)', ["x", "ops"]);
  await page.button("Edit").click();
  await page.box("part.size").fill("2");
  await page.box("`[old.remark]`").fill("y");
  await page.button("Save").click();
  await page.says("Saved r.");
  const expected = { name: "r", part: { size: 2, "[old.marks]": [7] }, "[old.remark]": "y" };
  assert.deepEqual(await store.get("r", "Record"), expected);
});
