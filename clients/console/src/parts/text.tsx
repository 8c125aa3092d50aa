// Times, authors and stored values, as they appear in any view.

import type { JSX } from "preact";
import { toText } from "../data/json";
import { childrenOf, isNumber, type Node } from "../data/shape";
import { formatTime, parseTime, type Time, timeParts, toIso } from "../data/time";
import { useSession } from "../state/session";

/** Shows a time to the second or, with `exact`, to the nanosecond. */
export function TimeText({ time, exact }: { time: Time; exact?: boolean }): JSX.Element {
  const { zone } = useSession();
  const { date, clock, fraction } = timeParts(time, zone);
  return (
    <time dateTime={toIso(time)} title={formatTime(time, zone)}>
      {date} {clock}
      {exact && <span class="faint">{fraction}</span>}
    </time>
  );
}

const AUTHOR_COLORS = 8;

export function Author({ name }: { name: string }): JSX.Element {
  if (!name) return <span class="faint">no author</span>;
  const hash = Array.from(name).reduce((sum, each) => (sum * 31 + each.charCodeAt(0)) % 997, 0);
  return <bdi class={`author color-${hash % AUTHOR_COLORS}`}>{name}</bdi>;
}

/** Returns a value in one line, such as "rack: 7, dns: [a, b]". */
function summary(node: Node, isInner = false): string {
  if (typeof node.value !== "object") return node.value ?? "";
  const isList = node.shape.kind === "list";
  const text = childrenOf(node)
    .filter(([name]) => typeof node.value === "object" && node.value.has(name))
    .map(([name, child]) => (isList ? "" : `${name}: `) + summary(child, true))
    .join(", ");
  if (!isInner && text) return text;
  return isList ? `[${text}]` : `{${text}}`;
}

const CELL_LENGTH_MAX = 200;

/** Shows a value exactly. A `brief` one is for a table's cell, and may be cut short. */
export function ValueText({ node, brief }: { node: Node; brief?: boolean }): JSX.Element {
  const { shape, value } = node;
  if (value === undefined) return <span class="faint absent" role="img" aria-label="not set" />;
  if (value === "") return <span class="faint">{brief ? "" : "empty"}</span>;
  const look = isNumber(node) ? "number" : shape.kind === "leaf" ? shape.look : "code";
  const time = look === "time" ? parseTime(toText(node), "utc") : undefined;
  if (time !== undefined) return <TimeText time={time} exact={!brief} />;
  const whole = brief ? summary(node) : toText(node);
  const text =
    brief && whole.length > CELL_LENGTH_MAX ? `${whole.slice(0, CELL_LENGTH_MAX)}…` : whole;
  return <bdi class={`value ${look}`}>{text}</bdi>;
}
