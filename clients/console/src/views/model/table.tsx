import type { JSX } from "preact";
import { useMemo, useRef } from "preact/hooks";
import { type Column, inQuery } from "../../data/columns";
import { areEqual } from "../../data/differences";
import type { Model } from "../../data/model";
import { type Node, nodeAt } from "../../data/shape";
import type { Time } from "../../data/time";
import { Icon } from "../../parts/icon";
import { TimeText, ValueText } from "../../parts/text";
import { resourceRoute } from "../../state/route";
import { useSession } from "../../state/session";

export interface Row {
  resource: Node;
  /** When it last changed. */
  time: Time;
}

function classOf({ shape }: Column): string {
  return shape.kind === "leaf" && shape.look === "number" ? "numeric" : "";
}

function ColumnHeader(props: { column: Column; onOrder: (order: string) => void }): JSX.Element {
  const { column } = props;
  const order = useSession().route.get("order");
  const path = inQuery(column);
  const sort = order === path ? "ascending" : order === `${path} desc` ? "descending" : undefined;
  const nextOrder = sort === "ascending" ? `${path} desc` : sort ? "" : path;
  return (
    <th class={classOf(column)} aria-sort={sort}>
      {column.shape.kind === "leaf" && !column.shape.isUnordered ? (
        <button type="button" class="sort" onClick={() => props.onOrder(nextOrder)}>
          <bdi>{column.name}</bdi>
          <Icon name={sort === "descending" ? "down" : "up"} />
        </button>
      ) : (
        <bdi>{column.name}</bdi>
      )}
    </th>
  );
}

/** A cell that differs from the last rows is marked, so that a drag shows what changes. */
export function Table(props: {
  model: Model;
  columns: Column[];
  rows: Row[];
  onOrder: (order: string) => void;
}): JSX.Element {
  const { model, columns, rows } = props;
  const at = useSession().route.get("at");
  const idOf = ({ resource }: Row): string => JSON.stringify(model.keyOf(resource));
  const shown = useRef<Row[]>([]);
  const earlier = useMemo(() => {
    const byId = new Map(shown.current.map((row) => [idOf(row), row]));
    shown.current = rows;
    return byId;
  }, [rows]);

  const cellsOf = (row: Row): JSX.Element[] => {
    const href = resourceRoute(model, model.keyOf(row.resource), { at }).href;
    const old = earlier.get(idOf(row));
    return columns.map((column, index) => {
      const node = nodeAt(row.resource, column.path) ?? { shape: column.shape, value: undefined };
      const hasChanged =
        old &&
        old.time !== row.time &&
        !areEqual(nodeAt(old.resource, column.path)?.value, node.value);
      const text = <ValueText node={node} brief isKey={column.isKey} />;
      return index === 0 || column.isKey ? (
        <th key={column.name} scope="row" class={classOf(column)}>
          <a
            href={href}
            data-row={index === 0 || undefined}
            tabIndex={index === 0 ? undefined : -1}
          >
            {node.value ? text : '""'}
          </a>
        </th>
      ) : (
        <td key={column.name} class={`${classOf(column)} ${hasChanged ? "changed" : ""}`}>
          {text}
        </td>
      );
    });
  };
  return (
    <div class="scroller">
      <table class="resources">
        <thead>
          <tr>
            {columns.map((column) => (
              <ColumnHeader key={column.name} column={column} onOrder={props.onOrder} />
            ))}
            <th class="numeric">Last changed</th>
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={idOf(row)}>
              {cellsOf(row)}
              <td class="numeric muted">
                <TimeText time={row.time} />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
