// Compares two states of a resource, and carries edits from one state over to another.

import {
  childOf,
  childrenOf,
  EMPTY,
  fieldsOf,
  type Node,
  type Path,
  type Value,
  withValue,
} from "./shape";

export interface FieldChange {
  path: Path;
  before: Node;
  after: Node;
}

export function areEqual(first: Value | undefined, second: Value | undefined): boolean {
  if (typeof first !== "object" || typeof second !== "object") return first === second;
  return (
    first.size === second.size &&
    [...first].every(([name, child]) => areEqual(child, second.get(name)))
  );
}

function namesIn(...values: (Value | undefined)[]): Set<string> {
  return new Set(values.flatMap((value) => (typeof value === "object" ? [...value.keys()] : [])));
}

/** Returns the deepest paths at which two nodes differ. A list of scalars is one path. */
export function compare(before: Node, after: Node, path: Path = []): FieldChange[] {
  if (areEqual(before.value, after.value)) return [];
  const { shape } = after;
  const isWhole =
    typeof before.value === "string" ||
    typeof after.value === "string" ||
    (shape.kind === "list" && shape.item.kind === "leaf");
  const stored = isWhole ? new Set<string>() : namesIn(before.value, after.value);
  const names =
    shape.kind === "message"
      ? [...fieldsOf(shape).keys()].filter((name) => stored.has(name))
      : [...stored];
  const inner = names.flatMap((name) => {
    const [was, is] = [childOf(before, name), childOf(after, name)];
    const absent = { shape, value: undefined };
    return compare(was ?? absent, is ?? absent, [...path, name]);
  });
  // An empty message that came or went has nothing inside it to show.
  const isVisible = isWhole || (before.value === undefined) !== (after.value === undefined);
  return inner.length === 0 && isVisible ? [{ path, before, after }] : inner;
}

/**
 * Returns `theirs` with the edits that made `mine` out of `base`. Where both changed a value or a
 * list, mine wins.
 */
export function carryEdits(base: Node, mine: Node, theirs: Value | undefined): Value | undefined {
  if (areEqual(base.value, mine.value)) return theirs;
  const isWhole = mine.shape.kind === "list" || mine.shape.kind === "any";
  if (isWhole || typeof mine.value !== "object" || typeof theirs === "string") return mine.value;
  let merged = theirs ?? EMPTY;
  for (const name of namesIn(base.value, mine.value)) {
    const [was, is] = [childOf(base, name), childOf(mine, name)];
    if (was && is) merged = withValue(merged, [name], carryEdits(was, is, merged.get(name)));
  }
  return merged;
}

/** Returns the paths of all the nodes within `node` that pass `test`. */
export function findPaths(node: Node, test: (node: Node) => boolean, path: Path = []): Path[] {
  if (node.value !== undefined && test(node)) return [path];
  return childrenOf(node).flatMap(([name, child]) => findPaths(child, test, [...path, name]));
}
