// Reads from the store for a view.

import { Code, ConnectError } from "asof";
import type { Change } from "asof/v1";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Time } from "../data/time";
import type { Client } from "./connection";
import { useSession } from "./session";

export interface Query<Data> {
  /** The last answer, which stays while the next is on its way or the server is away. */
  data?: Data;
  error?: ConnectError;
  /** Whether `data` is missing, or is the answer to an earlier question. */
  isLoading: boolean;
  retry: () => void;
}

export type Read<Data> = (client: Client, options: { signal: AbortSignal }) => Promise<Data>;

// A browser has six connections to a server. This leaves some for the poll and for a write.
const RUNNING_MAX = 4;
const RETRY_MS = 1000;

let running = 0;
const waiting: (() => void)[] = [];

async function inTurn<Data>(run: () => Promise<Data>): Promise<Data> {
  if (running < RUNNING_MAX) ++running;
  else await new Promise<void>((resolve) => waiting.push(resolve));
  try {
    return await run();
  } finally {
    const next = waiting.shift();
    if (next) next();
    else --running;
  }
}

export function isOutage(error: ConnectError | undefined): boolean {
  return error?.code === Code.Unavailable || error?.code === Code.DeadlineExceeded;
}

/** The end of the time that a live read is about. */
export const LIVE: Time = 1n << 80n;

/**
 * Reads again whenever an item of `question` changes, and cancels the read before. If the read is
 * about the time up to `until`, and that is past the last commit, it also reads again after new
 * commits. It then leaves the server idle for four times as long as the last read took.
 */
export function useQuery<Data>(read: Read<Data>, question: unknown[], until?: Time): Query<Data> {
  const { client, head, isConnected } = useSession();
  const [tries, setTries] = useState(0);
  const asked = [client, ...question];
  const [answer, setAnswer] = useState<{ data?: Data; error?: ConnectError; asked?: unknown[] }>(
    {},
  );
  // The head at which the last read began, and when the next may. Unset while one runs.
  const rest = useRef<{ head: bigint; untilMs: number } | undefined>(undefined);
  const retry = (): void => setTries((count) => count + 1);

  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    const startMs = performance.now();
    rest.current = undefined;
    const finish = (data: Data | undefined, error?: ConnectError): void => {
      if (signal.aborted) return;
      const nowMs = performance.now();
      rest.current = { head, untilMs: nowMs + (error ? RETRY_MS : 4 * (nowMs - startMs)) };
      setAnswer((last) => (isOutage(error) ? { ...last, error } : { data, error, asked }));
    };
    inTurn(() => read(client, { signal })).then(finish, (reason: unknown) =>
      finish(undefined, ConnectError.from(reason)),
    );
    return () => controller.abort();
  }, [...asked, tries]);

  useEffect(() => {
    if (!rest.current || !isConnected) return;
    const isStale = rest.current.head !== head && until !== undefined && rest.current.head < until;
    if (!isOutage(answer.error) && !isStale) return;
    const timer = setTimeout(retry, rest.current.untilMs - performance.now());
    return () => clearTimeout(timer);
  }, [answer, head, until, isConnected]);

  const isCurrent = asked.every((each, index) => Object.is(each, answer.asked?.[index]));
  const error = isCurrent || isOutage(answer.error) ? answer.error : undefined;
  return { data: answer.data, error, isLoading: !isCurrent, retry };
}

export async function collect<Item>(stream: AsyncIterable<Item>): Promise<Item[]> {
  const items: Item[] = [];
  for await (const item of stream) items.push(item);
  return items;
}

/** Gives undefined in place of NOT_FOUND. */
export async function unlessMissing<Data>(read: Promise<Data>): Promise<Data | undefined> {
  try {
    return await read;
  } catch (reason) {
    if (ConnectError.from(reason).code === Code.NotFound) return undefined;
    throw reason;
  }
}

/** Collects a history, which is empty for a resource that has never existed. */
export async function collectVersions(history: AsyncIterable<Change>): Promise<Change[]> {
  return (await unlessMissing(collect(history))) ?? [];
}
