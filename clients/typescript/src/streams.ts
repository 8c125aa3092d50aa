// Small tools for the streams of Connect's Transport.

/** Returns the stream of requests of a method that takes one. */
export function streamOf<Item>(item: Item): AsyncIterable<Item> {
  // eslint-disable-next-line @typescript-eslint/require-await -- Connect needs an async iterable.
  return (async function* () {
    yield item;
  })();
}

/**
 * Lets the reader of a stream cancel it. Connect keeps a stream's connection open when a loop over
 * it is left early, and closes it only when the call's signal is aborted.
 */
export class Canceller {
  readonly #controller = new AbortController();
  readonly #callerSignal: AbortSignal | undefined;

  /** Is aborted by `cancel`, or when the caller's signal is. */
  readonly signal = this.#controller.signal;

  constructor(callerSignal: AbortSignal | undefined) {
    this.#callerSignal = callerSignal;
    callerSignal?.addEventListener("abort", this.cancel);
    if (callerSignal?.aborted) this.cancel();
  }

  /** Call it when the stream ends in any way, so that the caller's signal keeps no listener. */
  readonly cancel = (): void => {
    this.#callerSignal?.removeEventListener("abort", this.cancel);
    this.#controller.abort(this.#callerSignal?.reason);
  };
}
