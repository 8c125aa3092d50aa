// Keeps a subscription going across lost connections, by resuming from its last position.

import { durationFromMs } from "@bufbuild/protobuf/wkt";
import { Code, ConnectError, type Transport } from "@connectrpc/connect";
import { Backoff } from "./backoff.js";
import { invalid, isUnavailable, throwIfAborted } from "./errors.js";
import * as v1 from "./gen/asof/v1/store_pb.js";
import type { CallOptions, ConnectOptions } from "./options.js";
import { checkEncodable, DEFAULT_UNREACHABLE_AFTER_MS } from "./retry.js";
import { Canceller, streamOf } from "./streams.js";

// Progress marks are asked for even if the caller wants none. They keep a quiet subscription's
// position ahead of prunes, and their absence shows that a connection has died silently.
const DEFAULT_PROGRESS_INTERVAL_MS = 1000;

// The least time that a progress mark may be late by.
const LATENESS_MS_MIN = 500;

// setTimeout fires at once for anything longer.
const TIMER_MS_MAX = 2 ** 31 - 1;

export interface SubscribeOptions extends Omit<CallOptions, "timeoutMs"> {
  /** Yields a PROGRESS mark after so long with no change. Without it, none is yielded. */
  progressIntervalMs?: number;
}

/** Yields each change once and in order, until the server refuses or the caller stops. */
export async function* subscribe(
  singleTry: Transport,
  request: v1.SubscribeRequest,
  { signal, headers, progressIntervalMs }: SubscribeOptions,
  { onRetry, unreachableAfterMs = DEFAULT_UNREACHABLE_AFTER_MS }: ConnectOptions,
): AsyncGenerator<v1.Change, void> {
  const intervalMs = progressIntervalMs ?? DEFAULT_PROGRESS_INTERVAL_MS;
  if (!Number.isSafeInteger(intervalMs) || intervalMs <= 0) {
    throw invalid('"progressIntervalMs" must be a whole number above zero');
  }
  checkEncodable(v1.SubscribeRequestSchema, request);
  const next = { ...request, progressInterval: durationFromMs(intervalMs) };
  const backoff = new Backoff();
  const usualSilenceMsMax = intervalMs + Math.max(unreachableAfterMs, LATENESS_MS_MIN);
  let silenceMsMax = usualSilenceMsMax;

  for (;;) {
    try {
      for await (const change of subscribeOnce(singleTry, next, signal, headers, silenceMsMax)) {
        next.resume = change.position;
        backoff.reset();
        silenceMsMax = usualSilenceMsMax;
        const isWanted = change.type !== v1.Change_Type.PROGRESS || progressIntervalMs;
        if (isWanted) yield change;
      }
    } catch (error) {
      throwIfAborted(signal);
      if (!isUnavailable(error)) throw error;
      // A live server is silent too while it scans for the next resource that passes a filter. If
      // the limit did not grow, a long scan would be cut off and begun again without end.
      if (error.cause === SILENCE) silenceMsMax *= 2;
      onRetry?.(error);
    }
    await backoff.pause(signal);
  }
}

const SILENCE = Symbol("the cause of an error for a server that sends nothing");

/** Yields what one connection delivers. It is Unavailable if an item takes over `silenceMsMax`. */
async function* subscribeOnce(
  singleTry: Transport,
  request: v1.SubscribeRequest,
  signal: AbortSignal | undefined,
  headers: HeadersInit | undefined,
  silenceMsMax: number,
): AsyncGenerator<v1.Change, void> {
  const canceller = new Canceller(signal);
  const startTimer = () => setTimeout(canceller.cancel, Math.min(silenceMsMax, TIMER_MS_MAX));
  let timer = startTimer();
  try {
    const method = v1.Store.method.subscribe;
    const noTimeout = 0;
    const requests = streamOf(request);
    const reply = await singleTry.stream(method, canceller.signal, noTimeout, headers, requests);
    for await (const change of reply.message) {
      // The time that the caller takes over a change does not count as silence.
      clearTimeout(timer);
      yield change;
      timer = startTimer();
    }
  } catch (error) {
    const hasTimerFired = canceller.signal.aborted && !signal?.aborted;
    if (!hasTimerFired) throw error;
    throw new ConnectError("the server is silent", Code.Unavailable, undefined, undefined, SILENCE);
  } finally {
    clearTimeout(timer);
    canceller.cancel();
  }
}
