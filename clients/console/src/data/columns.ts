// The columns of a model's table.

import type { Model } from "./model";
import { formatPath, parsePath } from "./paths";
import { fieldsOf, type MessageShape, nodeAt, type Path, type Shape, shapeOfField } from "./shape";

export interface Column {
  name: string;
  path: Path;
  shape: Shape;
  isKey: boolean;
}

// Messages that lie deeper than this are one column each. It also ends a recursive type.
const DEPTH_MAX = 3;

const DEFAULT_COLUMNS_MAX = 7;

function fieldPaths(message: MessageShape, prefix: Path): Path[] {
  return [...fieldsOf(message)].flatMap(([name, field]) => {
    const path = [...prefix, name];
    const shape = shapeOfField(field, message.registry);
    const opens = shape.kind === "message" && shape.desc.fields.length > 0;
    return opens && path.length < DEPTH_MAX ? fieldPaths(shape, path) : [path];
  });
}

/** Returns the column of a path, which may lead into a map, if the model can have that path. */
export function columnOf(model: Model, path: Path): Column | undefined {
  const shape = path.length > 0 && nodeAt(model.node(undefined), path)?.shape;
  const isKey = model.isInKey(path);
  return shape ? { name: formatPath(path), path, shape, isKey } : undefined;
}

/** Returns a column for each part of the key, and then one for each other field. */
export function allColumns(model: Model): Column[] {
  const columnsOf = (paths: Path[]): Column[] =>
    paths.flatMap((path) => columnOf(model, path) ?? []);
  const others = columnsOf(fieldPaths(model.shape, [])).filter(({ isKey }) => !isKey);
  return [...columnsOf(model.keyPaths), ...others];
}

/** Returns the key's columns and those that are named. With no names, it chooses some. */
export function chosenColumns(model: Model, names: string[]): Column[] {
  const all = allColumns(model);
  const keys = all.filter(({ isKey }) => isKey);
  const others = all.slice(keys.length);
  if (names.length > 0) {
    const named = names.flatMap((name) => columnOf(model, parsePath(name)) ?? []);
    return [...keys, ...named.filter(({ isKey }) => !isKey)];
  }
  const leaves = others.filter(({ shape }) => shape.kind === "leaf");
  const rest = others.filter(({ shape }) => shape.kind !== "leaf");
  return [
    ...keys,
    ...[...leaves, ...rest].slice(0, Math.max(1, DEFAULT_COLUMNS_MAX - keys.length)),
  ];
}

/** Returns a column's path as a filter or an order spells it. */
export function inQuery({ path }: Column): string {
  return path.map((name) => (/^\w+$/.test(name) ? name : JSON.stringify(name))).join(".");
}
