// Reads a resource's bytes as a tree of texts. It does not go through protobuf-es's messages, whose
// maps are plain objects: those lose the key "__proto__", and reorder keys that are numbers.

import { fromBinary, toJsonString } from "@bufbuild/protobuf";
import { base64Encode, BinaryReader, BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { AnySchema, ValueSchema } from "@bufbuild/protobuf/wkt";
import {
  type Branch,
  type Field,
  fieldsOf,
  type MapShape,
  type MessageShape,
  type Shape,
  shapeInAny,
  shapeOfField,
  STRUCT,
  UNKNOWN_FIELDS,
  type Value,
} from "./shape";

type Children = Map<string, Value>;

/** The number of the field `struct_value` in a google.protobuf.Value. */
export const STRUCT_VALUE = 5;

/** Calls `read` for each record, with the reader just after its tag. */
function forEachRecord(
  bytes: Uint8Array,
  read: (reader: BinaryReader, number: number, wireType: WireType) => void,
): void {
  for (const reader = new BinaryReader(bytes); reader.pos < reader.len;) {
    const [number, wireType] = reader.tag();
    if (wireType === WireType.EndGroup) return;
    read(reader, number, wireType);
  }
}

export function decodeMessage(shape: MessageShape, bytes: Uint8Array): Branch {
  const children: Children = new Map();
  const unknown = new BinaryWriter();
  forEachRecord(bytes, (reader, number, wireType) => {
    const isIt = (field: Field): boolean => field.number === number;
    const field = shape.desc.fields.find(isIt) ?? [...fieldsOf(shape).values()].find(isIt);
    if (field) readField(reader, wireType, field, shapeOfField(field, shape.registry), children);
    else unknown.tag(number, wireType).raw(reader.skip(wireType, number));
  });
  const rest = unknown.finish();
  if (rest.length > 0) children.set(UNKNOWN_FIELDS, base64Encode(rest));
  return children;
}

function readField(
  reader: BinaryReader,
  wireType: WireType,
  field: Field,
  shape: Shape,
  children: Children,
): void {
  const readOne = (item: Shape): Value =>
    wireType === WireType.StartGroup
      ? decodeWhole(item, reader.skip(wireType, field.number))
      : readValue(reader, item);
  const name = field.kind === "extension" ? field.jsonName : field.name;
  if (field.fieldKind !== "list" && field.fieldKind !== "map") {
    children.set(name, readOne(shape));
    return;
  }
  const items = (children.get(name) ?? new Map()) as Children;
  children.set(name, items);
  if (shape.kind === "map") readEntry(reader, shape, items);
  if (shape.kind !== "list") return;
  const { item } = shape;
  if (item.kind === "leaf" && item.wireType !== wireType) {
    const packed = new BinaryReader(reader.bytes());
    while (packed.pos < packed.len) items.set(String(items.size), item.read(packed));
  } else {
    items.set(String(items.size), readOne(item));
  }
}

function readEntry(outer: BinaryReader, shape: MapShape, entries: Children): void {
  let key = shape.key.zero;
  let value: Value = shape.item.kind === "leaf" ? shape.item.zero : new Map();
  forEachRecord(outer.bytes(), (reader, number) => {
    if (number === 1) key = shape.key.read(reader);
    else value = readValue(reader, shape.item);
  });
  entries.set(key, value);
}

function readValue(reader: BinaryReader, shape: Shape): Value {
  return shape.kind === "leaf" ? shape.read(reader) : decodeWhole(shape, reader.bytes());
}

/** Decodes a message of any shape. A map is then a Struct, and a list is a ListValue. */
function decodeWhole(shape: Shape, bytes: Uint8Array): Value {
  const children: Children = new Map();
  switch (shape.kind) {
    case "leaf":
      return shape.decode?.(bytes) ?? "";
    case "message":
      return decodeMessage(shape, bytes);
    case "map":
      forEachRecord(bytes, (reader) => readEntry(reader, shape, children));
      return children;
    case "list":
      forEachRecord(bytes, (reader) => {
        children.set(String(children.size), readValue(reader, shape.item));
      });
      return children;
    case "json": {
      const reader = new BinaryReader(bytes);
      if (reader.tag()[0] === STRUCT_VALUE) return readValue(reader, STRUCT);
      return toJsonString(ValueSchema, fromBinary(ValueSchema, bytes));
    }
    case "any": {
      const { typeUrl, value } = fromBinary(AnySchema, bytes);
      const inner = shapeInAny(typeUrl, shape.registry);
      return inner
        ? children.set("@type", typeUrl).set("value", decodeWhole(inner, value))
        : children;
    }
  }
}
