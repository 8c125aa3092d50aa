// Reads streams, and waits on conditions.

import { setTimeout } from "node:timers/promises";

import { ChangeType } from "asof";

export async function collect(stream) {
  const items = [];
  for await (const item of stream) items.push(item);
  return items;
}

/** Returns the next `count` items, and leaves the stream open. */
export async function take(stream, count) {
  const items = [];
  while (items.length < count) items.push((await stream.next()).value);
  return items;
}

/** Returns a change as text, such as "UPDATED edge-1 oslo". */
export function describe({ type, value }) {
  return [ChangeType[type], value?.name, value?.site].filter(Boolean).join(" ");
}

export async function until(condition) {
  while (!(await condition())) await setTimeout(5);
}
