// The types whose values are shown and typed as one text: scalars, enums and some messages. The
// text is exact, so a 64-bit number never passes through a double.

import {
  create,
  type DescEnum,
  type DescMessage,
  fromBinary,
  fromJson,
  ScalarType,
  toBinary,
  toJson,
} from "@bufbuild/protobuf";
import {
  base64Decode,
  base64Encode,
  BinaryReader,
  BinaryWriter,
  WireType,
} from "@bufbuild/protobuf/wire";
import {
  DurationSchema,
  FieldMaskSchema,
  isWrapperDesc,
  TimestampSchema,
} from "@bufbuild/protobuf/wkt";
import { fromTimestamp, parseTime, toIso, toTimestamp } from "./time";

export interface Leaf {
  kind: "leaf";
  look: "text" | "number" | "choice" | "time" | "code";
  /** What a value must be, as in "a whole number". */
  expects: string;
  zero: string;
  choices?: string[];
  isUnordered?: boolean;
  wireType: WireType;
  read: (reader: BinaryReader) => string;
  /** Throws if the text is not what the leaf expects. */
  write: (writer: BinaryWriter, text: string) => void;
  /** Returns the value in protobuf's JSON. */
  json: (text: string) => string;
  /** A leaf that is a message has these two for its bytes, with no length before them. */
  decode?: (message: Uint8Array) => string;
  encode?: (text: string) => Uint8Array;
}

const quoted = (text: string): string => JSON.stringify(text);
const bare = (text: string): string => text;

function matching(text: string, pattern: RegExp): string {
  if (!pattern.test(text.trim())) throw new Error("no match");
  return text.trim();
}

// The default decoder drops a byte-order mark at the start of a string.
const UTF8 = new TextDecoder("utf-8", { ignoreBOM: true });

export const STRING: Leaf = {
  kind: "leaf",
  look: "text",
  expects: "text",
  zero: "",
  wireType: WireType.LengthDelimited,
  read: (reader) => UTF8.decode(reader.bytes()),
  write: (writer, text) => writer.string(text),
  json: quoted,
};

const BYTES: Leaf = {
  ...STRING,
  look: "code",
  expects: "bytes in base64",
  read: (reader) => base64Encode(reader.bytes()),
  write: (writer, text) => writer.bytes(base64Decode(text)),
};

const BOOL: Leaf = {
  kind: "leaf",
  look: "choice",
  expects: "true or false",
  zero: "false",
  choices: ["false", "true"],
  wireType: WireType.Varint,
  read: (reader) => String(reader.bool()),
  write: (writer, text) => writer.bool(matching(text, /^(true|false)$/) === "true"),
  json: bare,
};

export const WHOLE_NUMBER = /^-?\d+$/;

type Integer32 = "int32" | "uint32" | "sint32" | "fixed32" | "sfixed32";
type Integer64 = "int64" | "uint64" | "sint64" | "fixed64" | "sfixed64";

function integerLeaf(type: Integer32 | Integer64): Leaf {
  const isLong = type.endsWith("64");
  const fixed = isLong ? WireType.Bit64 : WireType.Bit32;
  return {
    kind: "leaf",
    look: "number",
    expects: `a whole number that fits ${type}`,
    zero: "0",
    wireType: type.includes("fixed") ? fixed : WireType.Varint,
    read: (reader) => String(reader[type]()),
    write(writer, text) {
      const digits = matching(text, WHOLE_NUMBER);
      if (isLong) writer[type as Integer64](digits);
      else writer[type as Integer32](Number(digits));
    },
    json: isLong ? quoted : bare,
  };
}

/** Returns the shortest decimal that is the same float: 0.1, and not 0.10000000149011612. */
function shortestFloat(float: number): number {
  for (let digits = 1; digits <= 9; ++digits) {
    const short = Number(float.toPrecision(digits));
    if (Object.is(Math.fround(short), float)) return short;
  }
  return float;
}

function realLeaf(type: "float" | "double"): Leaf {
  return {
    kind: "leaf",
    look: "number",
    expects: `a number that fits ${type}`,
    zero: "0",
    wireType: type === "float" ? WireType.Bit32 : WireType.Bit64,
    read(reader) {
      const number = type === "float" ? shortestFloat(reader.float()) : reader.double();
      return Object.is(number, -0) ? "-0" : String(number);
    },
    write(writer, text) {
      const number = Number(
        matching(text, /^(-?((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|Infinity)|NaN)$/),
      );
      if (!Number.isFinite(number) && /\d/.test(text)) throw new Error("too large");
      writer[type](number);
    },
    json: (text) => (/\d/.test(text) ? text : quoted(text)),
  };
}

export function scalarLeaf(scalar: ScalarType): Leaf {
  if (scalar === ScalarType.STRING) return STRING;
  if (scalar === ScalarType.BYTES) return BYTES;
  if (scalar === ScalarType.BOOL) return BOOL;
  if (scalar === ScalarType.FLOAT) return realLeaf("float");
  if (scalar === ScalarType.DOUBLE) return realLeaf("double");
  return integerLeaf(ScalarType[scalar].toLowerCase() as Integer32 | Integer64);
}

export function enumLeaf(desc: DescEnum): Leaf {
  const nameOf = (number: number): string => desc.value[number]?.name ?? String(number);
  return {
    kind: "leaf",
    look: "choice",
    expects: `a value of ${desc.name}`,
    zero: nameOf(desc.values[0]?.number ?? 0),
    choices: desc.values.map((value) => value.name),
    wireType: WireType.Varint,
    read: (reader) => nameOf(reader.int32()),
    write(writer, text) {
      const named = desc.values.find((value) => value.name === text);
      writer.int32(named?.number ?? Number(matching(text, WHOLE_NUMBER)));
    },
    json: (text) => (WHOLE_NUMBER.test(text) ? text : quoted(text)),
  };
}

function leafOfMessage(
  base: Partial<Leaf>,
  decode: (message: Uint8Array) => string,
  encode: (text: string) => Uint8Array,
): Leaf {
  return {
    ...BYTES,
    ...base,
    wireType: WireType.LengthDelimited,
    read: (reader) => decode(reader.bytes()),
    write: (writer, text) => writer.bytes(encode(text)),
    decode,
    encode,
  };
}

/** Returns the texts of a message's fields 1 to `count`, which are all of one type. */
function readFields(message: Uint8Array, leaf: Leaf, count: number): string[] {
  const texts = Array<string>(count).fill(leaf.zero);
  for (const reader = new BinaryReader(message); reader.pos < reader.len;) {
    texts[reader.tag()[0] - 1] = leaf.read(reader);
  }
  return texts;
}

function writeFields(texts: string[], leaf: Leaf): Uint8Array {
  const writer = new BinaryWriter();
  texts.forEach((text, index) => leaf.write(writer.tag(index + 1, leaf.wireType), text));
  return writer.finish();
}

const TIMESTAMP = leafOfMessage(
  { look: "time", expects: "a time, such as 2026-03-04T14:02:00Z", zero: toIso(0n) },
  (message) => toIso(fromTimestamp(fromBinary(TimestampSchema, message))),
  (text) => {
    // An offset is required, so that what is stored never depends on the browser's zone.
    const timestamp = toTimestamp(parseTime(matching(text, /(Z|UTC|[+-]\d\d:\d\d)$/i), "utc"));
    if (!timestamp) throw new Error("no time");
    return toBinary(TimestampSchema, timestamp);
  },
);

const DURATION = leafOfMessage(
  { expects: "seconds, such as 1.5s", zero: "0s" },
  (message) => toJson(DurationSchema, fromBinary(DurationSchema, message)),
  (text) => toBinary(DurationSchema, fromJson(DurationSchema, text.trim())),
);

const FIELD_MASK = leafOfMessage(
  { expects: "paths with commas between them", isUnordered: true },
  (message) => fromBinary(FieldMaskSchema, message).paths.join(),
  (text) =>
    toBinary(FieldMaskSchema, create(FieldMaskSchema, { paths: text.match(/[^,]+/g) ?? [] })),
);

const DATE = leafOfMessage(
  {
    expects: "a date, such as 2026-03-04",
    zero: "1970-01-01",
    json(text) {
      const [year, month, day] = text.split("-").map(Number);
      return JSON.stringify({ year, month, day });
    },
  },
  (message) =>
    readFields(message, integerLeaf("int32"), 3)
      .map((part, index) => part.padStart(index === 0 ? 4 : 2, "0"))
      .join("-"),
  (text) => writeFields(matching(text, /^\d{4}-\d\d-\d\d$/).split("-"), integerLeaf("int32")),
);

const MESSAGE_LEAVES = new Map([
  ["google.protobuf.Timestamp", TIMESTAMP],
  ["google.protobuf.Duration", DURATION],
  ["google.protobuf.FieldMask", FIELD_MASK],
  ["google.type.Date", DATE],
]);

/** Returns the leaf of a message that is shown as one text, if it is such a message. */
export function messageLeaf(desc: DescMessage): Leaf | undefined {
  const known = MESSAGE_LEAVES.get(desc.typeName);
  if (!isWrapperDesc(desc)) return known;
  const inner = scalarLeaf(desc.fields[0].scalar);
  return leafOfMessage(
    inner,
    (message) => readFields(message, inner, 1).join(),
    (text) => writeFields([text], inner),
  );
}
