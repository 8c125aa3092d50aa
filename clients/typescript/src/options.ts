// The types of what callers pass in. A call's options are derived from its request in store.proto,
// so that they have the same names and comments.

import type { DescMessage, Message, MessageInitShape } from "@bufbuild/protobuf";
import type { Any, Timestamp } from "@bufbuild/protobuf/wkt";
import type { ConnectError } from "@connectrpc/connect";

export interface ConnectOptions {
  /** The secret that `asof token add` printed. */
  token?: string;
  /** The author of each write that names none. */
  author?: string;
  /** How long a call is retried after its first failure. The default is 4,000. */
  unreachableAfterMs?: number;
  /** Is told the `asof-warning` of a reply. The default prints it with `console.warn`. */
  onWarning?: (warning: string) => void;
  /** Is told why a call or a subscription is about to be tried again. */
  onRetry?: (error: ConnectError) => void;
}

/** What every call takes, beside the fields of its request. */
export interface CallOptions {
  /** Ends the call with `Code.Canceled`. */
  signal?: AbortSignal;
  /** Ends the call with `Code.DeadlineExceeded`. It covers all tries together. */
  timeoutMs?: number;
  /** Further headers, such as `asof-stale`. */
  headers?: HeadersInit;
}

/** A Timestamp is exact to the nanosecond, and a Date to the millisecond. */
export type Time = Timestamp | Date;

/** A resource with its key fields set, or the plain text of a key that has one part. */
export type Key<Schema extends DescMessage> = MessageInitShape<Schema> | string;

export type Keys<Schema extends DescMessage> =
  | readonly MessageInitShape<Schema>[]
  | readonly string[];

/** The fields of a message of asof.v1 as a caller gives them, with resources in place of Anys. */
export type Fields<Request, Schema extends DescMessage> = {
  [Name in keyof Request as Exclude<Name, keyof Message>]?:
    | FieldValue<NonNullable<Request[Name]>, Schema>
    | undefined;
};

type FieldValue<Value, Schema extends DescMessage> = Value extends Timestamp
  ? Time
  : Value extends Any
    ? MessageInitShape<Schema>
    : Value extends bigint
      ? bigint | number
      : Value extends (infer Item)[]
        ? readonly FieldValue<Item, Schema>[]
        : Value extends Message
          ? Fields<Value, Schema>
          : Value;

/** The fields that a method takes as arguments of their own, or fills in itself. */
type Argument = "model" | "value" | "values" | "key" | "keys" | "keyText" | "keyTexts";

/** The options of a call: the rest of its request's fields, less those in `Without`. */
export type Options<Request, Schema extends DescMessage, Without extends keyof Request = never> =
  Fields<Omit<Request, Argument | Without>, Schema> & CallOptions;
