// One try of a call: it sends the token, reports warnings, and gives failures their proper code.

import type { Transport } from "@connectrpc/connect";
import { classify, throwIfAborted } from "./errors.js";
import type { ConnectOptions } from "./options.js";

const WARNING_HEADER = "asof-warning";

function printWarning(warning: string): void {
  console.warn(`asof: warning: ${warning}`);
}

/** Returns a transport on which a lost connection is always Unavailable. It does not retry. */
export function singleTryTransport(transport: Transport, options: ConnectOptions): Transport {
  const { token, onWarning = printWarning } = options;

  function withToken(given: HeadersInit | undefined): Headers {
    const headers = new Headers(given);
    if (token && !headers.has("authorization")) headers.set("authorization", `Bearer ${token}`);
    return headers;
  }

  function reportWarning(headers: Headers): void {
    const warning = headers.get(WARNING_HEADER);
    if (warning !== null) onWarning(warning);
  }

  async function awaitReply<Reply extends { header: Headers }>(
    pending: Promise<Reply>,
    signal: AbortSignal | undefined,
  ): Promise<Reply> {
    const reply = await pending.catch((reason: unknown) => {
      const error = classify(reason, signal);
      reportWarning(error.metadata);
      throw error;
    });
    reportWarning(reply.header);
    return reply;
  }

  return {
    async unary(method, signal, timeoutMs, headers, request, context) {
      throwIfAborted(signal);
      const sent = transport.unary(method, signal, timeoutMs, withToken(headers), request, context);
      return awaitReply(sent, signal);
    },

    async stream(method, signal, timeoutMs, headers, input, context) {
      throwIfAborted(signal);
      const sent = transport.stream(method, signal, timeoutMs, withToken(headers), input, context);
      const reply = await awaitReply(sent, signal);
      return { ...reply, message: classifyFailure(reply.message, signal) };
    },
  };
}

async function* classifyFailure<Item>(
  items: AsyncIterable<Item>,
  signal: AbortSignal | undefined,
): AsyncGenerator<Item> {
  try {
    for await (const item of items) {
      yield item;
      // The transport would go on with the items that it has received already.
      throwIfAborted(signal);
    }
  } catch (reason) {
    throw classify(reason, signal);
  }
}
