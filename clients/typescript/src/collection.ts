// The typed calls about one model.

import {
  type DescMessage,
  fromJson,
  type MessageInitShape,
  type MessageShape,
} from "@bufbuild/protobuf";
import { type Duration, type Timestamp, TimestampSchema } from "@bufbuild/protobuf/wkt";
import * as v1 from "./gen/asof/v1/store_pb.js";
import type { ModelCalls } from "./model_calls.js";
import type { CallOptions, Fields, Key, Keys, Options, Time } from "./options.js";
import type {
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
import { serializeFiles } from "./schema.js";
import type { SubscribeOptions } from "./subscribe.js";

const methods = v1.Store.method;

function keyField(key: unknown): object {
  return typeof key === "string" ? { keyText: key } : { key };
}

function keysField(keys: readonly unknown[]): object {
  return typeof keys[0] === "string" ? { keyTexts: keys } : { keys };
}

/**
 * The methods of asof.v1.Store for one model. Their options are the other fields of their requests
 * in store.proto. A call that fails throws a ConnectError. A stream starts when it is first read,
 * and leaving a loop over it cancels it.
 */
export class Collection<Schema extends DescMessage> {
  readonly #calls: ModelCalls<Schema>;

  /** Use `Store.collection`. */
  constructor(calls: ModelCalls<Schema>) {
    this.#calls = calls;
  }

  /** Adds the model's .proto files to the store, and registers it. It writes only what is new. */
  register(
    options?: Options<v1.AddSchemaRequest, Schema, "files" | "models">,
  ): Promise<v1.AddedSchema> {
    const { schema } = this.#calls;
    const files = serializeFiles(schema);
    return this.#calls.unary(methods.addSchema, { ...options, files, models: [schema.typeName] });
  }

  /** Creates or updates a resource from the fields that `value` populates. Returns an echo. */
  set(
    value: MessageInitShape<Schema>,
    options?: Options<v1.SetRequest, Schema>,
  ): Promise<Versioned<MessageShape<Schema>>> {
    return this.#calls.unaryUnpacked(methods.set, { ...options, value });
  }

  /** Changes what the mask names, or with no mask replaces the resource. Returns all of it. */
  update(
    value: MessageInitShape<Schema>,
    options?: Options<v1.UpdateRequest, Schema>,
  ): Promise<Versioned<MessageShape<Schema>>> {
    return this.#calls.unaryUnpacked(methods.update, { ...options, value });
  }

  /** Ends a resource, and keeps its history. Returns its key. */
  delete(
    key: Key<Schema>,
    options?: Options<v1.DeleteRequest, Schema>,
  ): Promise<Versioned<MessageShape<Schema>>> {
    return this.#calls.unaryUnpacked(methods.delete, { ...options, ...keyField(key) });
  }

  /** Writes a resource's state at the time `to` as a new version, and returns it. */
  revert(
    key: Key<Schema>,
    options: Options<v1.RevertRequest, Schema> & { to: Time },
  ): Promise<Versioned<MessageShape<Schema>>> {
    return this.#calls.unaryUnpacked(methods.revert, { ...options, ...keyField(key) });
  }

  /** Makes 1 to 1,000 updates at one time, or none. */
  batchUpdate(
    requests: readonly Fields<v1.BatchUpdateRequest_Request, Schema>[],
    options?: Options<v1.BatchUpdateRequest, Schema, "requests">,
  ): Promise<Committed<MessageShape<Schema>>> {
    return this.#calls.unaryUnpacked(methods.batchUpdate, { ...options, requests });
  }

  /** Sets each value by itself. An item that fails is in the result, and does not throw. */
  setSome(
    values: readonly MessageInitShape<Schema>[],
    options?: Options<v1.SetSomeRequest, Schema>,
  ): Promise<Outcomes<MessageShape<Schema>>> {
    return this.#calls.unaryUnpacked(methods.setSome, { ...options, values });
  }

  /** Deletes each resource by itself, as `setSome` sets them. */
  deleteSome(
    keys: Keys<Schema>,
    options?: Options<v1.DeleteSomeRequest, Schema>,
  ): Promise<Outcomes<MessageShape<Schema>>> {
    return this.#calls.unaryUnpacked(methods.deleteSome, { ...options, ...keysField(keys) });
  }

  /** Deletes the resources that pass the filters. With no filter, that is all of them. */
  deleteAll(
    options?: Options<v1.DeleteAllRequest, Schema>,
  ): Promise<Outcomes<MessageShape<Schema>>> {
    return this.#calls.unaryUnpacked(methods.deleteAll, { ...options });
  }

  /** Makes the model equal to `values`, in one commit of only what differs. */
  sync(
    values: readonly MessageInitShape<Schema>[],
    options?: Options<v1.SyncRequest, Schema>,
  ): Promise<Applied<MessageShape<Schema>>> {
    return this.#calls.unaryUnpacked(methods.sync, { ...options, values });
  }

  /** Takes back what one `commit`, or the commits `since` a time, did to this model. */
  undo(options: Options<v1.UndoRequest, Schema>): Promise<Applied<MessageShape<Schema>>> {
    return this.#calls.unaryUnpacked(methods.undo, { ...options });
  }

  /** Makes the writes that a dry run of `sync` or `undo` has returned, at one time, or none. */
  commitPlan(
    plan: readonly PlannedWrite<MessageShape<Schema>>[],
    options?: Options<v1.CommitPlanRequest, Schema, "plan">,
  ): Promise<Applied<MessageShape<Schema>>> {
    return this.#calls.unaryUnpacked(methods.commitPlan, { ...options, plan });
  }

  /** Returns a Set for `Store.commit`. */
  prepareSet(
    value: MessageInitShape<Schema>,
    options?: Fields<Pick<v1.Write, "ifTime" | "mustNotExist">, Schema>,
  ): v1.Write {
    return this.#calls.pack(v1.WriteSchema, { ...options, kind: v1.Write_Kind.SET, value });
  }

  /** Returns an Update for `Store.commit`. Its options are named as those of `update` are. */
  prepareUpdate(
    value: MessageInitShape<Schema>,
    options: Fields<Pick<v1.Write, "ifTime" | "mustNotExist">, Schema> &
      Fields<v1.UpdateOptions, Schema> = {},
  ): v1.Write {
    const { ifTime, mustNotExist, ...update } = options;
    const kind = v1.Write_Kind.UPDATE;
    return this.#calls.pack(v1.WriteSchema, { kind, value, update, ifTime, mustNotExist });
  }

  /** Returns a Delete for `Store.commit`. */
  prepareDelete(key: Key<Schema>, options?: Fields<Pick<v1.Write, "ifTime">, Schema>): v1.Write {
    const target = typeof key === "string" ? { keyText: key } : { value: key };
    return this.#calls.pack(v1.WriteSchema, { ...options, kind: v1.Write_Kind.DELETE, ...target });
  }

  /** Returns a resource as it stood `at` a time or now. It is NotFound if it did not exist then. */
  getOne(
    key: Key<Schema>,
    options?: Options<v1.GetOneRequest, Schema>,
  ): Promise<Versioned<MessageShape<Schema>> & { readTime: Timestamp }> {
    return this.#calls.unaryUnpacked(methods.getOne, { ...options, ...keyField(key) });
  }

  /** Returns what `getOne` would for each key, all at one instant. */
  getSome(
    keys: Keys<Schema>,
    options?: Options<v1.GetSomeRequest, Schema>,
  ): Promise<Lookups<MessageShape<Schema>>> {
    return this.#calls.unaryUnpacked(methods.getSome, { ...options, ...keysField(keys) });
  }

  /** Streams the resources at `end` or now. With a `start`: those then, and each change since. */
  getAll(
    options: Options<v1.GetAllRequest, Schema> & {
      /** Is told, before the first item, the time that repeats this read. */
      onReadTime?: (time: Timestamp) => void;
    } = {},
  ): AsyncGenerator<Change<MessageShape<Schema>>, void> {
    const { onReadTime, ...rest } = options;
    return this.#calls.stream(methods.getAll, rest, (header) => {
      const time = header.get("asof-time");
      if (time !== null) onReadTime?.(fromJson(TimestampSchema, time));
    });
  }

  /** Counts the resources that `getAll` would stream. */
  count(options?: Options<v1.CountRequest, Schema>): Promise<Counted> {
    return this.#calls.unaryUnpacked(methods.count, { ...options });
  }

  /** Says how `getAll` would find its resources, and reads none of them. */
  explain(options?: Options<v1.ExplainRequest, Schema>): Promise<v1.Explanation> {
    return this.#calls.unary(methods.explain, { ...options });
  }

  /**
   * Streams the resources as they are now, one INITIAL_SYNC_COMPLETE, and then every change: in
   * order, once and with no gap. It resumes by itself after a lost connection, however long the
   * outage lasts. With an item's `position` as `resume`, it starts just after that item.
   */
  subscribe(
    options: Fields<Omit<v1.SubscribeRequest, "model" | "progressInterval">, Schema> &
      SubscribeOptions = {},
  ): AsyncGenerator<Change<MessageShape<Schema>> | Mark, void> {
    return this.#calls.subscribe(options);
  }

  /** Streams a resource's versions. It is NotFound if the resource has never existed. */
  history(
    key: Key<Schema>,
    options?: Options<v1.HistoryRequest, Schema>,
  ): AsyncGenerator<Change<MessageShape<Schema>>, void> {
    return this.#calls.stream(methods.history, { ...options, ...keyField(key) });
  }

  /** Compares a resource at the time `from` with itself at `to`, or now. */
  diff(
    key: Key<Schema>,
    options: Options<v1.DiffRequest, Schema> & { from: Time },
  ): Promise<Difference<MessageShape<Schema>>> {
    return this.#calls.unaryUnpacked(methods.diff, { ...options, ...keyField(key) });
  }

  /** Streams the resources that differ between the time `from` and `to`, or now. */
  diffAll(
    options: Options<v1.DiffAllRequest, Schema> & { from: Time },
  ): AsyncGenerator<Difference<MessageShape<Schema>>, void> {
    return this.#calls.stream(methods.diffAll, { ...options });
  }

  /** Returns a resource, with the last change to each of its fields. */
  blame(
    key: Key<Schema>,
    options?: Options<v1.BlameRequest, Schema>,
  ): Promise<Blamed<MessageShape<Schema>>> {
    return this.#calls.unaryUnpacked(methods.blame, { ...options, ...keyField(key) });
  }

  /** Proves that a resource's updates are in the history of a checkpoint. */
  prove(key: Key<Schema>, options?: Options<v1.ProveRequest, Schema>): Promise<v1.Proof> {
    return this.#calls.unary(methods.prove, { ...options, ...keyField(key) });
  }

  /** Streams the commits that wrote this model, by default newest first. */
  log(
    options?: Options<v1.LogRequest, Schema>,
  ): AsyncGenerator<LoggedCommit<MessageShape<Schema>>, void> {
    return this.#calls.stream(methods.log, { ...options });
  }

  /** Says how much was written to this model in each of some equal periods, oldest first. */
  async getActivity(
    options: Options<v1.GetActivityRequest, Schema> & {
      since: Time;
      step: Fields<Duration, Schema>;
      periods: number;
    },
  ): Promise<Period[]> {
    type Activity = { periods: Period[] };
    return (await this.#calls.unaryUnpacked<Activity>(methods.getActivity, { ...options })).periods;
  }

  /** Returns the key that the plain text of a key stands for. */
  async parseKey(text: string, options?: CallOptions): Promise<MessageShape<Schema>> {
    type Parsed = { key: MessageShape<Schema> };
    return (await this.#calls.unaryUnpacked<Parsed>(methods.parseKey, { ...options, text })).key;
  }

  /** Gives the model an index of a path, which is built in the background. */
  addIndex(
    path: string,
    options?: Options<v1.AddIndexRequest, Schema, "path">,
  ): Promise<v1.IndexInfo> {
    return this.#calls.unary(methods.addIndex, { ...options, path });
  }

  /** Removes an index. It is NotFound if the model has none of that path. */
  async removeIndex(
    path: string,
    options?: Options<v1.RemoveIndexRequest, Schema, "path">,
  ): Promise<void> {
    await this.#calls.unary(methods.removeIndex, { ...options, path });
  }

  /** Returns the model's indexes, and whether each is ready. */
  async listIndexes(options?: CallOptions): Promise<v1.IndexInfo[]> {
    return (await this.#calls.unary(methods.listIndexes, { ...options })).indexes;
  }

  /** Removes the model if it has no history, so that it can be registered afresh. */
  async removeModel(options?: Options<v1.RemoveModelRequest, Schema>): Promise<void> {
    await this.#calls.unary(methods.removeModel, { ...options });
  }
}
