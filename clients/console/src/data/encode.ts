// Writes a tree of texts as a resource's bytes, and says which text is not valid.

import { create, type DescField, fromJsonString, toBinary } from "@bufbuild/protobuf";
import { base64Decode, BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { AnySchema, ValueSchema } from "@bufbuild/protobuf/wkt";
import { STRUCT_VALUE } from "./decode";
import { formatPath } from "./paths";
import {
  type Branch,
  childrenOf,
  EMPTY,
  isBare,
  type MapShape,
  type Node,
  type Path,
  type Shape,
  shapeInAny,
  STRUCT,
  UNKNOWN_FIELDS,
  type Value,
} from "./shape";

export class InvalidValue extends Error {
  constructor(
    readonly path: Path,
    problem: string,
  ) {
    super(`${formatPath(path)} ${problem}`);
  }
}

function expecting<Result>(path: Path, expects: string, encode: () => Result): Result {
  try {
    return encode();
  } catch {
    throw new InvalidValue(path, `must be ${expects}`);
  }
}

/** Encodes a message of any shape, as `decodeWhole` reads it. Throws InvalidValue. */
export function encodeWhole(shape: Shape, value: Value, path: Path = []): Uint8Array {
  const writer = new BinaryWriter();
  const branch = typeof value === "string" ? EMPTY : value;
  switch (shape.kind) {
    case "leaf":
      return expecting(
        path,
        shape.expects,
        () => shape.encode?.(value as string) ?? writer.finish(),
      );
    case "message":
      checkOneofs(shape.desc.fields, branch, path);
      for (const [name, child] of childrenOf({ shape, value })) {
        writeField(writer, child, [...path, name]);
      }
      writer.raw(base64Decode((branch.get(UNKNOWN_FIELDS) as string | undefined) ?? ""));
      break;
    case "map":
      writeEntries(writer, 1, shape, branch, path);
      break;
    case "list":
      for (const [index, item] of branch)
        writeRecord(writer, 1, shape.item, item, [...path, index]);
      break;
    case "json":
      if (typeof value === "string") {
        return expecting(path, 'JSON, such as 7, true or "text"', () =>
          toBinary(ValueSchema, fromJsonString(ValueSchema, value)),
        );
      }
      writeRecord(writer, STRUCT_VALUE, STRUCT, value, path);
      break;
    case "any": {
      const typeUrl = branch.get("@type") as string | undefined;
      if (!typeUrl) break;
      const inner = shapeInAny(typeUrl, shape.registry);
      if (!inner) throw new InvalidValue([...path, "@type"], "must name a message of the schema");
      const held = encodeWhole(inner, branch.get("value") ?? EMPTY, [...path, "value"]);
      return toBinary(AnySchema, create(AnySchema, { typeUrl, value: held }));
    }
  }
  return writer.finish();
}

function checkOneofs(fields: DescField[], branch: Branch, path: Path): void {
  for (const field of fields) {
    const [first, second] = field.oneof?.fields.filter(({ name }) => branch.has(name)) ?? [];
    if (first && second) {
      throw new InvalidValue([...path, second.name], `cannot be set as well as ${first.name}`);
    }
  }
}

function writeField(writer: BinaryWriter, { shape, value, field }: Node, path: Path): void {
  if (value === undefined || !field) return;
  if (isBare(field) && shape.kind === "leaf" && value === shape.zero) return;
  const writeOne = (item: Shape, one: Value, at: Path): void => {
    if ("delimitedEncoding" in field && field.delimitedEncoding) {
      writer.tag(field.number, WireType.StartGroup).raw(encodeWhole(item, one, at));
      writer.tag(field.number, WireType.EndGroup);
    } else {
      writeRecord(writer, field.number, item, one, at);
    }
  };
  if (field.fieldKind === "map" && shape.kind === "map") {
    writeEntries(writer, field.number, shape, value as Branch, path);
  } else if (field.fieldKind === "list" && shape.kind === "list") {
    for (const [index, item] of value as Branch) writeOne(shape.item, item, [...path, index]);
  } else {
    writeOne(shape, value, path);
  }
}

function writeEntries(
  writer: BinaryWriter,
  number: number,
  shape: MapShape,
  entries: Branch,
  path: Path,
): void {
  for (const [key, value] of entries) {
    writer.tag(number, WireType.LengthDelimited).fork();
    const keyShape = { ...shape.key, expects: `under a key that is ${shape.key.expects}` };
    writeRecord(writer, 1, keyShape, key, [...path, key]);
    writeRecord(writer, 2, shape.item, value, [...path, key]);
    writer.join();
  }
}

function writeRecord(
  writer: BinaryWriter,
  number: number,
  shape: Shape,
  value: Value,
  path: Path,
): void {
  if (shape.kind === "leaf") {
    writer.tag(number, shape.wireType);
    expecting(path, shape.expects, () => shape.write(writer, value as string));
  } else {
    writer.tag(number, WireType.LengthDelimited).bytes(encodeWhole(shape, value, path));
  }
}
