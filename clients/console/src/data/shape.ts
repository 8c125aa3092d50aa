// A resource as the console holds it: a tree of texts, and the shape that gives them their types.
//
// For example, {name: "a", dns: ["x"], labels: {rack: "7"}} is the value
//   Map{"name" => "a", "dns" => Map{"0" => "x"}, "labels" => Map{"rack" => "7"}}.
// One form serves the tree, tables, differences and the editor, where a text may not be valid yet.

import type { DescExtension, DescField, DescMessage, Registry } from "@bufbuild/protobuf";
import { FeatureSet_FieldPresence } from "@bufbuild/protobuf/wkt";
import { enumLeaf, type Leaf, messageLeaf, scalarLeaf, STRING } from "./leaves";

export type Branch = ReadonlyMap<string, Value>;
export type Value = string | Branch;

/** Field names, map keys and list indexes. */
export type Path = readonly string[];

export type Field = DescField | DescExtension;

export interface MessageShape {
  kind: "message";
  desc: DescMessage;
  registry: Registry;
}

export interface MapShape {
  kind: "map";
  key: Leaf;
  item: Shape;
}

export type Shape =
  | Leaf
  | MessageShape
  | MapShape
  | { kind: "list"; item: Shape }
  // A google.protobuf.Value. An object is a branch, and anything else is its text in JSON.
  | { kind: "json" }
  // A google.protobuf.Any. Its children are "@type" and "value".
  | { kind: "any"; registry: Registry };

export const JSON_SHAPE: Shape = { kind: "json" };
export const STRUCT: MapShape = { kind: "map", key: STRING, item: JSON_SHAPE };
const LIST_VALUE: Shape = { kind: "list", item: JSON_SHAPE };

/**
 * Under this name, which no field has, a message keeps in base64 the records that the page's schema
 * lacks. So an edit never drops a field that was added a moment ago.
 */
export const UNKNOWN_FIELDS = "";

export const EMPTY: Branch = new Map();

export function shapeOfMessage(desc: DescMessage, registry: Registry): Shape {
  if (desc.typeName === "google.protobuf.Struct") return STRUCT;
  if (desc.typeName === "google.protobuf.Value") return JSON_SHAPE;
  if (desc.typeName === "google.protobuf.ListValue") return LIST_VALUE;
  if (desc.typeName === "google.protobuf.Any") return { kind: "any", registry };
  return messageLeaf(desc) ?? { kind: "message", desc, registry };
}

const fieldsOfMessages = new WeakMap<DescMessage, Map<string, Field>>();

/** Returns a message's fields by name. An extension's name is its full name in brackets. */
export function fieldsOf({ desc, registry }: MessageShape): ReadonlyMap<string, Field> {
  let fields = fieldsOfMessages.get(desc);
  if (fields) return fields;
  fields = new Map<string, Field>(desc.fields.map((field) => [field.name, field]));
  for (const type of desc.proto.extensionRange.length > 0 ? registry : []) {
    if (type.kind === "extension" && type.extendee === desc) fields.set(type.jsonName, type);
  }
  fieldsOfMessages.set(desc, fields);
  return fields;
}

const shapesOfFields = new WeakMap<Field, Shape>();

export function shapeOfField(field: Field, registry: Registry): Shape {
  let shape = shapesOfFields.get(field);
  if (shape) return shape;
  if (field.message) shape = shapeOfMessage(field.message, registry);
  else shape = field.enum ? enumLeaf(field.enum) : scalarLeaf(field.scalar);
  if (field.fieldKind === "list") shape = { kind: "list", item: shape };
  if (field.fieldKind === "map")
    shape = { kind: "map", key: scalarLeaf(field.mapKey), item: shape };
  shapesOfFields.set(field, shape);
  return shape;
}

/** Returns the shape of what an Any with this "@type" holds. */
export function shapeInAny(typeUrl: Value | undefined, registry: Registry): Shape | undefined {
  const desc = typeof typeUrl === "string" && registry.getMessage(typeUrl.replace(/.*\//, ""));
  return desc ? shapeOfMessage(desc, registry) : undefined;
}

/** Whether a field is a scalar or an enum that cannot tell zero from absent. */
export function isBare(field: Field): boolean {
  const isSingle = field.fieldKind === "scalar" || field.fieldKind === "enum";
  return isSingle && field.presence === FeatureSet_FieldPresence.IMPLICIT;
}

/** A value with its shape. */
export interface Node {
  shape: Shape;
  /** Undefined if it is absent. */
  value: Value | undefined;
  /** Set for a message's field. */
  field?: Field;
}

/** Returns a child, present or not, or undefined if the shape can have none of that name. */
export function childOf({ shape, value }: Node, name: string): Node | undefined {
  const branch = typeof value === "object" ? value : undefined;
  const stored = branch?.get(name);
  switch (shape.kind) {
    case "leaf":
      return undefined;
    case "json":
      return { shape, value: stored };
    case "list":
    case "map":
      return { shape: shape.item, value: stored };
    case "any": {
      const inner = name === "@type" ? STRING : shapeInAny(branch?.get("@type"), shape.registry);
      return inner && { shape: inner, value: stored };
    }
    case "message": {
      const field = fieldsOf(shape).get(name);
      if (!field) return undefined;
      const inner = shapeOfField(field, shape.registry);
      const zero = branch && isBare(field) && inner.kind === "leaf" ? inner.zero : undefined;
      return { shape: inner, value: stored ?? zero, field };
    }
  }
}

/** Returns all of a message's fields, and the children that anything else has. */
export function childrenOf(node: Node): [name: string, child: Node][] {
  if (typeof node.value !== "object") return [];
  const { shape, value } = node;
  const names = (shape.kind === "message" ? fieldsOf(shape) : value).keys();
  return [...names].flatMap((name) => {
    const child = childOf(node, name);
    return child ? [[name, child]] : [];
  });
}

export function nodeAt(root: Node, path: Path): Node | undefined {
  return path.reduce<Node | undefined>((node, name) => node && childOf(node, name), root);
}

/** Whether a node holds a number, which in a Struct depends on its value. */
export function isNumber({ shape, value }: Node): boolean {
  if (shape.kind === "json") return typeof value === "string" && /^-?\d/.test(value);
  return shape.kind === "leaf" && shape.look === "number";
}

/** Returns a copy of a branch with another value at a path, or with none there. */
export function withValue(branch: Branch, path: Path, value: Value | undefined): Branch {
  const [name = "", ...rest] = path;
  const old = branch.get(name);
  const child = rest.length ? withValue(typeof old === "object" ? old : EMPTY, rest, value) : value;
  const copy = new Map(branch);
  if (child === undefined) copy.delete(name);
  else copy.set(name, child);
  return copy;
}

export function listOf(items: Iterable<Value>): Branch {
  return new Map([...items].map((item, index) => [String(index), item]));
}
