// Converts between the plain objects of callers and the messages of asof.v1, whose resources are
// Anys. It follows the messages' descriptors, so a new field in store.proto needs no code here.

import {
  create,
  type DescField,
  type DescMessage,
  fromBinary,
  type MessageInitShape,
  type MessageShape,
} from "@bufbuild/protobuf";
import {
  type Any,
  anyPack,
  AnySchema,
  timestampFromDate,
  TimestampSchema,
} from "@bufbuild/protobuf/wkt";
import { checkEncoding, invalid } from "./errors.js";
import { checkMessage } from "./resources.js";

type Values = Record<string, unknown>;

/** Makes a message of `type`. Its Anys are given as resources of `model`, and times as Times. */
export function pack<Type extends DescMessage>(
  type: Type,
  fields: object,
  model?: DescMessage,
): MessageShape<Type> {
  const packed: Values = {};
  for (const [name, value] of Object.entries(fields)) {
    if (value === undefined || name === "$typeName" || name === "$unknown") continue;
    const field = type.field[name];
    // To ignore a misspelt filter or precondition would be to write more than was meant.
    if (field === undefined) throw invalid(`${type.name} has no option "${name}"`);
    if (field.fieldKind !== "list") {
      packed[name] = packValue(field, value, model);
    } else if (Array.isArray(value)) {
      packed[name] = value.map((item) => packValue(field, item, model));
    } else {
      throw invalid(`"${name}" must be an array`);
    }
  }
  return create(type, packed as MessageInitShape<Type>);
}

function packValue(field: DescField, value: unknown, model: DescMessage | undefined): unknown {
  if (field.message === undefined) return value;
  if (field.message.typeName === TimestampSchema.typeName) return packTime(field, value);
  if (typeof value !== "object" || value === null) {
    throw invalid(`"${field.localName}" takes objects, and was given ${String(value)}`);
  }
  if (field.message.typeName !== AnySchema.typeName) return pack(field.message, value, model);
  if (model === undefined) return value;
  const resource = checkEncoding(() => anyPack(model, create(model, checkMessage(model, value))));
  if (field.localName === "filters" && resource.value.length === 0) {
    throw invalid("a filter has only zeros, and would pass every resource: use `where` for a zero");
  }
  return resource;
}

function packTime(field: DescField, value: unknown): unknown {
  if (value instanceof Date && !Number.isNaN(value.getTime())) return timestampFromDate(value);
  if (typeof value === "object" && value !== null && "seconds" in value) return value;
  throw invalid(`"${field.localName}" must be a Timestamp or a valid Date`);
}

/** Returns a message of `type` as a plain object, with resources of `model` in place of Anys. */
export function unpack(type: DescMessage, message: object, model: DescMessage): unknown {
  const unpacked: Values = {};
  for (const field of type.fields) {
    const value = (message as Values)[field.localName];
    if (value === undefined) continue;
    unpacked[field.localName] = Array.isArray(value)
      ? value.map((item) => unpackValue(field, item, model))
      : unpackValue(field, value, model);
  }
  return unpacked;
}

function unpackValue(field: DescField, value: unknown, model: DescMessage): unknown {
  if (field.message === undefined) return value;
  if (field.message.typeName === TimestampSchema.typeName) return value;
  if (field.message.typeName === AnySchema.typeName) return fromBinary(model, (value as Any).value);
  return unpack(field.message, value as object, model);
}
