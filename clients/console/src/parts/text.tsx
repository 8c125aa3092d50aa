// Times, authors and stored values, as they appear in any view.

import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { toText } from "../data/json";
import { childrenOf, isNumber, type Node } from "../data/shape";
import { formatTime, parseTime, type Time, timeParts, toIso } from "../data/time";
import { commitRoute } from "../state/route";
import { prunedBefore, useSession } from "../state/session";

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

/** A link to a commit in the log of a model, or only its content if the commit has been pruned. */
export function CommitLink(props: {
  time: Time;
  class: string;
  children: ComponentChildren;
}): JSX.Element {
  const session = useSession();
  const isKept = props.time >= (prunedBefore(session) ?? props.time);
  const { href } = commitRoute(props.time).with({ model: session.route.subject });
  return (
    <a class={props.class} href={isKept ? href : undefined} aria-disabled={!isKept || undefined}>
      {props.children}
    </a>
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
const FIRST_LENGTH_MAX = 5000;

/** Shows a value exactly. A `brief` one is for a table's cell, and may be cut short. */
export function ValueText(props: { node: Node; brief?: boolean; isKey?: boolean }): JSX.Element {
  const { node, brief, isKey } = props;
  const [isWhole, setIsWhole] = useState(false);
  const { shape, value } = node;
  if (value === undefined) return <span class="faint absent" role="img" aria-label="not set" />;
  if (value === "") return <span class="faint">{brief ? "" : "empty"}</span>;
  const look = isNumber(node) ? "number" : shape.kind === "leaf" ? shape.look : "code";
  const time = look === "time" ? parseTime(toText(node), "utc") : undefined;
  if (time !== undefined) return <TimeText time={time} exact={!brief || isKey} />;
  const whole = brief ? summary(node) : toText(node);
  const lengthMax = brief ? CELL_LENGTH_MAX : FIRST_LENGTH_MAX;
  const isCut = whole.length > lengthMax && !isWhole;
  return (
    <>
      <bdi class={`value ${look}`}>{isCut ? `${whole.slice(0, lengthMax)}…` : whole}</bdi>
      {isCut && !brief && (
        <button type="button" class="link" onClick={() => setIsWhole(true)}>
          Show all
        </button>
      )}
    </>
  );
}
