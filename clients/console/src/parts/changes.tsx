// The differences between two states: of one resource, or of all of a model's.

import type { JSX } from "preact";
import { compare, type FieldChange } from "../data/differences";
import type { Key, Model } from "../data/model";
import { formatPath } from "../data/paths";
import type { Node } from "../data/shape";
import { type Time, toTimestamp } from "../data/time";
import { collect, type Read } from "../state/query";
import { resourceRoute } from "../state/route";
import { useFirst } from "./more";
import { ValueText } from "./text";

export function FieldChanges(props: { changes: FieldChange[]; firstCount?: number }): JSX.Element {
  const [changes, more] = useFirst(props.changes, props.firstCount ?? 50);
  return (
    <div class="field-changes">
      {changes.map(({ path, before, after }) => (
        <div class="field-change" key={formatPath(path)}>
          <bdi class="path">{formatPath(path)}</bdi>
          <span>
            {before.value !== undefined && (
              <del>
                <ValueText node={before} />
              </del>
            )}
            {before.value !== undefined && after.value !== undefined && (
              <span class="arrow"> → </span>
            )}
            {after.value !== undefined && (
              <ins>
                <ValueText node={after} />
              </ins>
            )}
          </span>
        </div>
      ))}
      {more}
    </div>
  );
}

export interface ResourceChange {
  model: Model;
  before: Node;
  after: Node;
}

export function keyOfChange({ model, before, after }: ResourceChange): Key {
  return model.keyOf(after.value === undefined ? before : after);
}

/** Leaves the key out, since it is shown with the resource's name. */
export function changesBesideKey({ model, before, after }: ResourceChange): FieldChange[] {
  return compare(before, after).filter(({ path }) => !model.isInKey(path));
}

export function KindBadge({ before, after }: { before: Node; after: Node }): JSX.Element {
  const kind =
    before.value === undefined ? "created" : after.value === undefined ? "deleted" : "updated";
  return <span class={`badge ${kind}`}>{kind}</span>;
}

/** Each resource links to its own page at the time `at`. */
export function ResourceChanges(props: { changes: ResourceChange[]; at?: Time }): JSX.Element {
  return (
    <ul class="resource-changes">
      {props.changes.map((change) => {
        const { model, before, after } = change;
        const key = keyOfChange(change);
        const route = resourceRoute(model, key, { at: props.at });
        const isUpdate = before.value !== undefined && after.value !== undefined;
        return (
          <li key={route.href}>
            <div class="resource-heading">
              <KindBadge before={before} after={after} />
              <span class="muted">{model.shortName}</span>
              <a href={route.href} data-row>
                <bdi>{model.label(key)}</bdi>
              </a>
            </div>
            <FieldChanges changes={changesBesideKey(change)} firstCount={isUpdate ? 12 : 4} />
          </li>
        );
      })}
    </ul>
  );
}

export interface ChangesPage {
  changes: ResourceChange[];
  hasMore: boolean;
}

/** Reads the first `count` resources that differ between two times, or those after a key. */
export function readChanges(
  model: Model,
  options: { from: Time; to?: Time; count: number; where?: string; after?: Key },
): Read<ChangesPage> {
  return async (client, call) => {
    const { from, to, count, where, after } = options;
    const request = {
      model: model.name,
      from: toTimestamp(from),
      to: toTimestamp(to),
      where,
      limit: BigInt(count + 1),
      after: after && model.encodeKey(after),
    };
    const found = await collect(client.diffAll(request, call));
    const changes = found.slice(0, count).map((each) => ({
      model,
      before: model.decode(each.before),
      after: model.decode(each.after),
    }));
    return { changes, hasMore: found.length > count };
  };
}
