// The package's public names. The generated messages of asof.v1.Store are in "asof/v1".

export { Code, ConnectError } from "@connectrpc/connect";
export type { Collection } from "./collection.js";
export { Change_Type as ChangeType } from "./gen/asof/v1/store_pb.js";
export type { CallOptions, ConnectOptions, Key, Time } from "./options.js";
export type {
  Applied,
  Blamed,
  Change,
  Committed,
  Counted,
  Difference,
  LoggedCommit,
  Lookups,
  Mark,
  Outcomes,
  Period,
  PlannedWrite,
  Versioned,
} from "./results.js";
export { connect, type Store } from "./store.js";
