// The responses of asof.v1.Store, with resources in place of Anys. store.proto explains each field.

import type { Message } from "@bufbuild/protobuf";
import type { Timestamp } from "@bufbuild/protobuf/wkt";
import type * as v1 from "./gen/asof/v1/store_pb.js";

/** A generated message as a plain object, in which the fields of `Changed` have other types. */
type Plain<Generated, Changed = object> = Omit<Generated, keyof Message | keyof Changed> & Changed;

type Status = Plain<v1.Status>;

/** A resource, and when it last changed. After a write, `time` is the commit's. */
export type Versioned<Model> = Plain<v1.Versioned, { value: Model; time: Timestamp }>;

/** What each write of an atomic batch returned, and the time of them all. */
export type Committed<Model> = Plain<v1.Committed, { values: Model[]; time: Timestamp }>;

/** The times of the items that were written, and why the others failed. */
export type Outcomes<Model> = Plain<
  v1.Outcomes,
  { failures: Plain<v1.Failure, { key?: Model; status: Status }>[] }
>;

/** One write that a dry run has planned. */
export type PlannedWrite<Model> = Plain<v1.PlannedWrite, { value: Model }>;

/** How many resources a sync, an undo or a plan has changed, or would. */
export type Applied<Model> = Plain<v1.Applied, { time: Timestamp; plan: PlannedWrite<Model>[] }>;

/** For each key, a value and its time, or else a status. */
export type Lookups<Model> = Plain<
  v1.Lookups,
  { results: Plain<v1.Lookup, { value?: Model; status?: Status }>[]; readTime: Timestamp }
>;

export type Counted = Plain<v1.Counted, { readTime: Timestamp }>;

/** An item of a stream that has a resource. */
export type Change<Model> = Plain<
  v1.Change,
  {
    type: v1.Change_Type.INITIAL | v1.Change_Type.UPDATED | v1.Change_Type.DELETED;
    value: Model;
    time: Timestamp;
    update?: Plain<v1.UpdateOptions>;
  }
>;

/** An item of a subscription that only says how far it has come. */
export interface Mark {
  type: v1.Change_Type.INITIAL_SYNC_COMPLETE | v1.Change_Type.PROGRESS;
  value?: undefined;
  time: Timestamp;
  position: string;
}

/** A resource at two times, if it existed, and the paths at which the two differ. */
export type Difference<Model> = Plain<v1.Difference, { before?: Model; after?: Model }>;

/** A resource, and the last change to each of its fields. */
export type Blamed<Model> = Plain<
  v1.Blamed,
  { resource: Versioned<Model>; fields: Plain<v1.FieldBlame, { time: Timestamp }>[] }
>;

export type LoggedCommit<Model> = Plain<
  v1.LoggedCommit,
  { time: Timestamp; changes: Difference<Model>[] }
>;

/** How many commits a period has, and how many resources they wrote. */
export type Period = Plain<v1.Period>;
