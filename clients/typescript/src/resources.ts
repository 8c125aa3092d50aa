// Checks a caller's resource against its model. protobuf-es would drop a misspelt field and coerce
// a value of the wrong type, and a filter or an update would then do more than was meant.

import { type DescField, type DescMessage, ScalarType } from "@bufbuild/protobuf";
import {
  isWrapperDesc,
  StructSchema,
  timestampFromDate,
  TimestampSchema,
} from "@bufbuild/protobuf/wkt";
import { invalid } from "./errors.js";

type Values = Record<string, unknown>;

/** Returns the fields of a message of `type`, with a Timestamp in place of each Date. */
export function checkMessage(type: DescMessage, value: unknown): Values {
  if (value instanceof Date && type.typeName === TimestampSchema.typeName) {
    if (Number.isNaN(value.getTime())) throw invalid("a Date is invalid");
    return timestampFromDate(value);
  }
  if (!isRecord(value)) throw invalid(`a ${type.typeName} must be an object`);
  if (value.$typeName !== undefined && value.$typeName !== type.typeName) {
    throw invalid(`a ${value.$typeName as string} is not a ${type.typeName}`);
  }
  return mapValues(value, (member, name) =>
    name === "$typeName" || name === "$unknown" ? member : checkMember(type, name, member),
  );
}

function checkMember(type: DescMessage, name: string, value: unknown): unknown {
  const member = type.members.find((each) => each.localName === name);
  if (member === undefined) {
    const oneof = type.field[name]?.oneof;
    const advice = oneof ? `: give it as ${oneof.localName}: { case, value }` : "";
    throw invalid(`${type.typeName} has no field "${name}"${advice}`);
  }
  if (value === undefined || value === null) return value;
  if (member.kind === "field") return checkField(member, value);
  if (!isRecord(value)) throw invalid(`"${name}" must be { case, value }`);
  if (value.case === undefined && value.value === undefined && "case" in value) return value;
  const field = member.fields.find((each) => each.localName === value.case);
  if (field === undefined) throw invalid(`"${name}" must be { case, value }, with a known case`);
  return { case: value.case, value: checkValue(field, value.value) };
}

function checkField(field: DescField, value: unknown): unknown {
  if (field.fieldKind === "list") {
    if (!Array.isArray(value)) throw invalid(`"${field.localName}" must be an array`);
    return value.map((item) => checkValue(field, item));
  }
  if (field.fieldKind === "map") {
    if (!isRecord(value)) throw invalid(`"${field.localName}" must be an object`);
    return mapValues(value, (item) => checkValue(field, item));
  }
  // Here, but not in a list, a map or a oneof, a wrapper is its plain value.
  if (field.message !== undefined && isWrapperDesc(field.message)) {
    return checkScalar(field, field.message.fields[0].scalar, value);
  }
  return checkValue(field, value);
}

function checkValue(field: DescField, value: unknown): unknown {
  if (field.message === undefined) return checkScalar(field, field.scalar, value);
  // A Struct is plain JSON, except within a Value.
  const isJson =
    field.message.typeName === StructSchema.typeName &&
    field.parent.typeName !== "google.protobuf.Value";
  return isJson ? value : checkMessage(field.message, value);
}

// The encoder itself checks numbers and enums.
function checkScalar(field: DescField, scalar: ScalarType | undefined, value: unknown): unknown {
  const fits =
    (scalar !== ScalarType.STRING || typeof value === "string") &&
    (scalar !== ScalarType.BOOL || typeof value === "boolean") &&
    (scalar !== ScalarType.BYTES || value instanceof Uint8Array);
  if (!fits) throw invalid(`"${field.localName}" has a value of the wrong type`);
  return value;
}

function isRecord(value: unknown): value is Values {
  return (
    typeof value === "object" &&
    value !== null &&
    !Array.isArray(value) &&
    !(value instanceof Date || value instanceof Map)
  );
}

function mapValues(values: Values, convert: (value: unknown, name: string) => unknown): Values {
  return Object.fromEntries(
    Object.entries(values).map(([name, value]) => [name, convert(value, name)]),
  );
}
