// Makes any call about one model: packs its request, sends it, and unpacks the response.

import type {
  DescMessage,
  DescMethodServerStreaming,
  DescMethodUnary,
  MessageShape,
} from "@bufbuild/protobuf";
import type { Transport } from "@connectrpc/connect";
import { pack, unpack } from "./convert.js";
import * as v1 from "./gen/asof/v1/store_pb.js";
import type { CallOptions, ConnectOptions } from "./options.js";
import { Canceller, streamOf } from "./streams.js";
import { subscribe, type SubscribeOptions } from "./subscribe.js";

/** Each method takes the fields of a request and the options of the call in one object. */
export class ModelCalls<Schema extends DescMessage> {
  constructor(
    readonly schema: Schema,
    private readonly singleTry: Transport,
    private readonly retrying: Transport,
    private readonly connectOptions: ConnectOptions,
  ) {}

  /** Makes a message of asof.v1. If that has a field `model`, it names this model. */
  pack<Type extends DescMessage>(type: Type, fields: object): MessageShape<Type> {
    const model = "model" in type.field ? this.schema.typeName : undefined;
    return pack(type, { ...fields, model }, this.schema);
  }

  /** Returns the response as its generated message. */
  async unary<Output extends DescMessage>(
    method: DescMethodUnary<DescMessage, Output>,
    { signal, timeoutMs, headers, ...fields }: CallOptions & Record<string, unknown>,
  ): Promise<MessageShape<Output>> {
    const request = this.pack(method.input, fields);
    return (await this.retrying.unary(method, signal, timeoutMs, headers, request)).message;
  }

  /** Returns the response with resources in place of its Anys. */
  async unaryUnpacked<Result>(
    method: DescMethodUnary,
    options: CallOptions & Record<string, unknown>,
  ): Promise<Result> {
    return unpack(method.output, await this.unary(method, options), this.schema) as Result;
  }

  async *stream<Item>(
    method: DescMethodServerStreaming,
    { signal, timeoutMs, headers, ...fields }: CallOptions & Record<string, unknown>,
    onHeader?: (header: Headers) => void,
  ): AsyncGenerator<Item, void> {
    const input = streamOf(this.pack(method.input, fields));
    const canceller = new Canceller(signal);
    try {
      const reply = await this.retrying.stream(method, canceller.signal, timeoutMs, headers, input);
      onHeader?.(reply.header);
      for await (const item of reply.message) {
        yield unpack(method.output, item, this.schema) as Item;
      }
    } finally {
      canceller.cancel();
    }
  }

  async *subscribe<Item>(given: SubscribeOptions): AsyncGenerator<Item, void> {
    const { signal, headers, progressIntervalMs, ...fields } = given;
    const request = this.pack(v1.SubscribeRequestSchema, fields);
    const options = { signal, headers, progressIntervalMs };
    for await (const change of subscribe(this.singleTry, request, options, this.connectOptions)) {
      yield unpack(v1.ChangeSchema, change, this.schema) as Item;
    }
  }
}
