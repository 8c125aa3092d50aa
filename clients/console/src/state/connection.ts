// Keeps in touch with the server: its statistics, its schema and its tags.
//
// It polls, since a subscription would start by sending every resource of a model, and would hold
// one of the few connections that a browser allows.

import { Code, connect, ConnectError, type Store } from "asof";
import type { Stats } from "asof/v1";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { type Model, modelsOf } from "../data/model";
import { fromTimestamp, type Time } from "../data/time";

export type Client = Store["raw"];

export interface Tag {
  name: string;
  time: Time;
}

export interface Snapshot {
  stats: Stats;
  /** The time of the last commit. */
  head: Time;
  models: Model[];
  /** In the order of their times. */
  tags: Tag[];
}

export interface Connection {
  client: Client;
  /** The last that was heard, which stays while the server is away. */
  snapshot?: Snapshot;
  /** Why the last poll failed. */
  problem?: ConnectError;
  /** Polls at once, as after a write. */
  poll: () => void;
}

const POLL_INTERVAL_MS = 1000;
const POLL_TIMEOUT_MS = 8000;

export function clientWith(token: string): Client {
  // The console is at ui/, under the server's own address.
  return connect(new URL("..", location.href).href, { token, unreachableAfterMs: 500 }).raw;
}

async function readSnapshot(client: Client, last: Snapshot | undefined): Promise<Snapshot> {
  const stats = await client.getStats({}, { timeoutMs: POLL_TIMEOUT_MS });
  const head = fromTimestamp(stats.lastTime ?? stats.oldest);
  // A node that is out of touch with its cluster may refuse to say what is there now.
  if (last && (last.head === head || stats.outOfTouch)) return { ...last, stats };
  const isSameSchema = last && last.stats.schemaVersion === stats.schemaVersion;
  const [models, { tags }] = await Promise.all([
    isSameSchema ? last.models : client.getSchema({}).then(modelsOf),
    client.listTags({}),
  ]);
  const timed = tags.map(({ name, time }) => ({ name, time: fromTimestamp(time) }));
  return { stats, head, models, tags: timed.sort((a, b) => Number(a.time - b.time)) };
}

export function useConnection(token: string): Connection {
  const client = useMemo(() => clientWith(token), [token]);
  const [state, setState] = useState<Pick<Connection, "snapshot" | "problem">>({});
  const [pollsAsked, setPollsAsked] = useState(0);
  const last = useRef<Snapshot | undefined>(undefined);

  useEffect(() => {
    let timer = 0;
    let hasEnded = false;
    const poll = async (): Promise<void> => {
      // A hidden tab asks for nothing, once it has something to show.
      if (!document.hidden || !last.current) {
        const result = await readSnapshot(client, last.current).catch((reason: unknown) =>
          ConnectError.from(reason),
        );
        if (hasEnded) return;
        const problem = result instanceof ConnectError ? result : undefined;
        if (!(result instanceof ConnectError)) last.current = result;
        setState({ snapshot: last.current, problem });
        if (problem?.code === Code.Unauthenticated) return;
      }
      timer = setTimeout(() => void poll(), POLL_INTERVAL_MS);
    };
    void poll();
    return () => {
      hasEnded = true;
      clearTimeout(timer);
    };
  }, [client, pollsAsked]);

  return { client, ...state, poll: () => setPollsAsked((count) => count + 1) };
}
