// The entry to a store that an asofd serves.

import type { DescMessage } from "@bufbuild/protobuf";
import type { Any } from "@bufbuild/protobuf/wkt";
import { type Client, createClient, type Transport } from "@connectrpc/connect";
import { createConnectTransport } from "@connectrpc/connect-web";
import { Collection } from "./collection.js";
import { singleTryTransport } from "./connection.js";
import { pack } from "./convert.js";
import { invalid } from "./errors.js";
import * as v1 from "./gen/asof/v1/store_pb.js";
import { ModelCalls } from "./model_calls.js";
import type { ConnectOptions, Options } from "./options.js";
import type { Committed } from "./results.js";
import { retryingTransport } from "./retry.js";

const CONNECT_OPTIONS: Record<keyof ConnectOptions, true> = {
  token: true,
  author: true,
  unreachableAfterMs: true,
  onWarning: true,
  onRetry: true,
};

export interface Store {
  /** The generated client, with this store's token, author, request ids, retries and warnings. */
  readonly raw: Client<typeof v1.Store>;

  /** Returns the calls about one model, given its generated schema. It sends nothing. */
  collection<Schema extends DescMessage>(schema: Schema): Collection<Schema>;

  /**
   * Makes 1 to 1,000 writes of any models at one time, or none. The writes come from a collection's
   * `prepareSet`, `prepareUpdate` and `prepareDelete`.
   */
  commit(
    writes: readonly v1.Write[],
    options?: Options<v1.CommitRequest, DescMessage, "writes">,
  ): Promise<Committed<Any>>;
}

/**
 * Returns the store at the address of asofd's `--http`, such as "http://127.0.0.1:7422", or behind
 * a Connect transport that uses the binary format. Nothing is sent until the first call, and there
 * is nothing to close.
 */
export function connect(server: string | Transport, options: ConnectOptions = {}): Store {
  const unknown = Object.keys(options).find((name) => !Object.hasOwn(CONNECT_OPTIONS, name));
  if (unknown !== undefined) throw invalid(`connect has no option "${unknown}"`);
  const transport = typeof server === "string" ? httpTransport(server) : server;
  const singleTry = singleTryTransport(transport, options);
  const retrying = retryingTransport(singleTry, options);
  const raw = createClient(v1.Store, retrying);
  return {
    raw,
    collection: (schema) => new Collection(new ModelCalls(schema, singleTry, retrying, options)),
    async commit(writes, { signal, timeoutMs, headers, ...fields } = {}) {
      const request = pack(v1.CommitRequestSchema, { ...fields, writes });
      const { values, time } = await raw.commit(request, { signal, timeoutMs, headers });
      return { values, time } as Committed<Any>;
    },
  };
}

// Node has fetch too, so one transport serves it and browsers.
function httpTransport(baseUrl: string): Transport {
  if (!/^https?:\/\/[^/]/i.test(baseUrl) || !URL.canParse(baseUrl)) {
    throw invalid("the address must be that of asofd's --http, such as http://127.0.0.1:7422");
  }
  return createConnectTransport({ baseUrl, useBinaryFormat: true });
}
