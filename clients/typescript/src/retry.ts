// Sends a call again when the server is unavailable, if that cannot make a write twice.

import {
  create,
  type DescMessage,
  type DescMethod,
  type MessageInitShape,
  toBinary,
} from "@bufbuild/protobuf";
import { MethodOptions_IdempotencyLevel } from "@bufbuild/protobuf/wkt";
import { Code, ConnectError, type Transport } from "@connectrpc/connect";
import { Backoff } from "./backoff.js";
import { checkEncoding, invalid, isUnavailable, wasNeverSent } from "./errors.js";
import type { ConnectOptions } from "./options.js";
import { streamOf } from "./streams.js";

export const DEFAULT_UNREACHABLE_AFTER_MS = 4000;

// A server can be set to forget a request id after one minute, and a later retry would then be a
// new write. The rest of the minute is left for the retry to arrive in.
const REQUEST_ID_TRUSTED_MS = 45_000;

function isRead(method: DescMethod): boolean {
  return method.idempotency === MethodOptions_IdempotencyLevel.NO_SIDE_EFFECTS;
}

/** Returns how long a call can safely be sent again, after a try that may have arrived. */
function repeatableForMs(method: DescMethod): number {
  if (isRead(method)) return Infinity;
  return "requestId" in method.input.field ? REQUEST_ID_TRUSTED_MS : -Infinity;
}

// crypto.randomUUID is missing from pages that are served without TLS.
function newRequestId(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** Returns the request that every try sends. A write gets an author and an id, if it lacks them. */
function completeRequest<Input extends DescMessage>(
  method: DescMethod & { input: Input },
  given: MessageInitShape<Input>,
  headers: Headers,
  author: string | undefined,
): MessageInitShape<Input> {
  // This is a copy, since a caller who sends one object twice means two writes.
  const request: Record<string, unknown> = { ...create<Input>(method.input, given) };
  // The server refuses a field that disagrees with a header.
  const lacks = (field: string, ...headerNames: string[]): boolean =>
    request[field] === "" && !headerNames.some((name) => headers.has(name));
  if (!isRead(method)) {
    if (lacks("author", "asof-author", "asof-author-bin")) request.author = author ?? "";
    if (lacks("requestId", "asof-request-id")) request.requestId = newRequestId();
  }
  checkEncodable(method.input, request);
  return request as MessageInitShape<Input>;
}

/** Throws InvalidArgument for a request that a transport would fail on, as if it had been lost. */
export function checkEncodable(type: DescMessage, request: Record<string, unknown>): void {
  checkEncoding(() => toBinary(type, create(type, request)));
}

/** Adds retries to a transport from `singleTryTransport`. */
export function retryingTransport(transport: Transport, options: ConnectOptions): Transport {
  const { author, onRetry, unreachableAfterMs = DEFAULT_UNREACHABLE_AFTER_MS } = options;

  // These times are the wall clock's, which unlike performance.now runs while a machine sleeps.
  async function retry<Reply>(
    method: DescMethod,
    signal: AbortSignal | undefined,
    timeoutMs: number | undefined,
    tryOnce: (timeoutMs: number | undefined) => Promise<Reply>,
  ): Promise<Reply> {
    const backoff = new Backoff();
    // As in Connect, a timeout of zero or less means none.
    const deadline = timeoutMs !== undefined && timeoutMs > 0 ? Date.now() + timeoutMs : Infinity;
    let giveUpAt = Infinity;
    for (;;) {
      const sentAt = Date.now();
      if (sentAt >= deadline) throw new ConnectError("the call timed out", Code.DeadlineExceeded);
      try {
        return await tryOnce(deadline === Infinity ? timeoutMs : Math.ceil(deadline - sentAt));
      } catch (error) {
        if (!isUnavailable(error)) throw error;
        giveUpAt = Math.min(giveUpAt, Date.now() + unreachableAfterMs);
        if (!wasNeverSent(error)) giveUpAt = Math.min(giveUpAt, sentAt + repeatableForMs(method));
        if (Date.now() >= giveUpAt) throw error;
        onRetry?.(error);
        await backoff.pause(signal);
        if (Date.now() >= giveUpAt) throw error;
      }
    }
  }

  return {
    async unary(method, signal, timeoutMs, headers, given, context) {
      const request = completeRequest(method, given, new Headers(headers), author);
      return retry(method, signal, timeoutMs, (leftMs) =>
        transport.unary(method, signal, leftMs, headers, request, context),
      );
    },

    // A stream is retried only until its first item, so that the caller never sees an item twice.
    async stream(method, signal, timeoutMs, headers, input, context) {
      const given = await input[Symbol.asyncIterator]().next();
      if (given.done) throw invalid("the call has no request");
      const request = completeRequest(method, given.value, new Headers(headers), author);
      return retry(method, signal, timeoutMs, async (leftMs) => {
        const requests = streamOf(request);
        const reply = await transport.stream(method, signal, leftMs, headers, requests, context);
        const rest = reply.message[Symbol.asyncIterator]();
        return { ...reply, message: prepend(await rest.next(), rest) };
      });
    },
  };
}

async function* prepend<Item>(
  first: IteratorResult<Item>,
  rest: AsyncIterator<Item>,
): AsyncGenerator<Item> {
  for (let next = first; !next.done; next = await rest.next()) yield next.value;
}
