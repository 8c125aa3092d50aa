// A resource's fields as a tree, with the last change to each beside it.

import type { FieldBlame } from "asof/v1";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { countOf } from "../../data/numbers";
import { formatPath, parsePath } from "../../data/paths";
import { childrenOf, isNumber, type Node, type Path } from "../../data/shape";
import { fromTimestamp, type Time, toTimestamp } from "../../data/time";
import { Icon } from "../../parts/icon";
import { useFirst } from "../../parts/more";
import { Answer } from "../../parts/states";
import { Author, CommitLink, TimeText, ValueText } from "../../parts/text";
import { LIVE, unlessMissing, useQuery } from "../../state/query";
import { useSession } from "../../state/session";
import { Missing } from "./missing";
import type { Subject } from "./subject";

// A branch with more children than this, or deeper than this, starts closed.
const OPEN_CHILDREN_MAX = 24;
const OPEN_DEPTH_MAX = 2;

interface Blame {
  /** For each path, the last change to it or to anything within it. */
  byPath: Map<string, FieldBlame>;
  /** When the resource last changed. */
  time: Time;
}

function blameByPath(fields: FieldBlame[]): Map<string, FieldBlame> {
  const byPath = new Map<string, FieldBlame>();
  for (const field of fields) {
    const path = parsePath(field.path);
    for (let length = 1; length <= path.length; ++length) {
      const prefix = formatPath(path.slice(0, length));
      const known = byPath.get(prefix);
      if (!known || fromTimestamp(known.time) < fromTimestamp(field.time))
        byPath.set(prefix, field);
    }
  }
  return byPath;
}

function BlameCells({ field }: { field: FieldBlame | undefined }): JSX.Element {
  if (!field) return <td colSpan={3} class="blame" />;
  const time = fromTimestamp(field.time);
  return (
    <>
      <td class="blame">
        <CommitLink class="muted" time={time}>
          <TimeText time={time} />
        </CommitLink>
      </td>
      <td class="blame">
        <Author name={field.author} />
      </td>
      <td class="blame comment muted" title={field.comment}>
        <bdi>{field.comment}</bdi>
      </td>
    </>
  );
}

function FieldRows({ node, path, blame }: { node: Node; path: Path; blame: Blame }): JSX.Element {
  const { route } = useSession();
  const size = typeof node.value === "object" ? node.value.size : 0;
  const [isOpen, setIsOpen] = useState(size <= OPEN_CHILDREN_MAX && path.length <= OPEN_DEPTH_MAX);
  const id = formatPath(path);
  const field = blame.byPath.get(id);
  const name = <bdi>{path.at(-1) || '""'}</bdi>;
  const isNew = field && fromTimestamp(field.time) === blame.time;
  return (
    <>
      <tr class={isNew && !(size > 0 && isOpen) ? "newest" : undefined} data-path={id}>
        <th scope="row" style={{ "--depth": path.length - 1 }}>
          {size > 0 ? (
            <button
              type="button"
              class="branch"
              aria-expanded={isOpen}
              data-row
              onClick={() => setIsOpen(!isOpen)}
            >
              <Icon name="right" /> {name}
            </button>
          ) : (
            name
          )}
        </th>
        <td class="field-value">
          {size > 0 ? (
            <span class="faint">
              {countOf(size, node.shape.kind === "message" ? "field" : "item")}
            </span>
          ) : (
            <ValueText node={node} />
          )}
          {isNumber(node) && (
            <a
              class="plot-link"
              href={route.with({ tab: "plot", path: id }).href}
              aria-label={`Plot ${id}`}
              title="Plot over time"
            >
              <Icon name="plot" />
            </a>
          )}
        </td>
        <BlameCells field={field} />
      </tr>
      {isOpen && <ChildRows node={node} path={path} blame={blame} />}
    </>
  );
}

function ChildRows({ node, path, blame }: { node: Node; path: Path; blame: Blame }): JSX.Element {
  const present = childrenOf(node).filter(([, child]) => child.value !== undefined);
  const [children, more] = useFirst(present, 100);
  return (
    <>
      {children.map(([name, child]) => (
        <FieldRows key={name} node={child} path={[...path, name]} blame={blame} />
      ))}
      {more && (
        <tr>
          <td colSpan={5}>{more}</td>
        </tr>
      )}
    </>
  );
}

export function FieldsTab({ subject, at }: { subject: Subject; at?: Time }): JSX.Element {
  const request = { ...subject.named, at: toTimestamp(at) };
  const query = useQuery(
    async (client, call) => {
      const found = await unlessMissing(client.blame(request, call));
      return {
        at,
        resource: subject.model.decode(found?.resource?.value),
        blame: {
          byPath: blameByPath(found?.fields ?? []),
          time: fromTimestamp(found?.resource?.time),
        },
      };
    },
    [subject, at],
    at ?? LIVE,
  );
  return (
    <Answer query={query}>
      {({ resource, blame, at: readAt }) =>
        resource.value === undefined ? (
          <Missing subject={subject} at={readAt} />
        ) : (
          <table class="tree">
            <thead>
              <tr>
                <th>Field</th>
                <th>Value</th>
                <th>Last changed</th>
                <th>By</th>
                <th>Comment</th>
              </tr>
            </thead>
            <tbody>
              <ChildRows node={resource} path={[]} blame={blame} />
            </tbody>
          </table>
        )
      }
    </Answer>
  );
}
