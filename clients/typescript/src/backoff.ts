// The pauses between the tries of a call or a subscription.

import { throwIfAborted } from "./errors.js";

const PAUSE_MS_MIN = 10;
const PAUSE_MS_MAX = 500;

export class Backoff {
  #pauseMs = PAUSE_MS_MIN;

  /** Waits about twice as long as last time, up to a limit. It throws once `signal` is aborted. */
  async pause(signal: AbortSignal | undefined): Promise<void> {
    throwIfAborted(signal);
    // The random part keeps the clients of a restarted server from all returning at once.
    const pauseMs = this.#pauseMs * (0.5 + Math.random() / 2);
    this.#pauseMs = Math.min(2 * this.#pauseMs, PAUSE_MS_MAX);
    await new Promise<void>((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        signal?.removeEventListener("abort", wake);
        resolve();
      };
      const timer = setTimeout(wake, pauseMs);
      signal?.addEventListener("abort", wake);
    });
    throwIfAborted(signal);
  }

  reset(): void {
    this.#pauseMs = PAUSE_MS_MIN;
  }
}
