// What every view needs: the store, what its user may do, and the address.

import { Access_Role } from "asof/v1";
import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Model } from "../data/model";
import type { Span } from "../data/periods";
import { fromTimestamp, parseTime, type Time, type Zone } from "../data/time";
import type { Client, Snapshot } from "./connection";
import type { Route } from "./route";

export interface Session extends Snapshot {
  client: Client;
  isConnected: boolean;
  route: Route;
  zone: Zone;
  poll: () => void;
  /** Shows a short message for a while. */
  announce: (message: string) => void;
}

export const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  const session = useContext(SessionContext);
  if (!session) throw new Error("There is no session.");
  return session;
}

/** Whether the token reaches only some models, and so must name one in a log or an undo. */
export function isLimited({ stats }: Snapshot): boolean {
  return Boolean(stats.access?.models.length);
}

export function readableModels(snapshot: Snapshot): Model[] {
  const names = snapshot.stats.access?.models ?? [];
  return snapshot.models.filter(({ name }) => names.length === 0 || names.includes(name));
}

export function mayWrite({ stats: { access } }: Snapshot): boolean {
  return access !== undefined && access.role >= Access_Role.WRITE && !access.isReadOnly;
}

export function mayTag(snapshot: Snapshot): boolean {
  return mayWrite(snapshot) && !isLimited(snapshot);
}

/** Returns the oldest time that can be read, if the store has been pruned. */
export function prunedBefore({ stats }: Snapshot): Time | undefined {
  return stats.oldest && fromTimestamp(stats.oldest);
}

/** Returns the span of the history that the store holds. */
export function historySpan(snapshot: Snapshot): Span {
  const start = prunedBefore(snapshot) ?? fromTimestamp(snapshot.stats.firstTime) - 1n;
  return { start: start < snapshot.head ? start : snapshot.head - 1n, end: snapshot.head };
}

/** An address that names something which does not exist, or cannot. */
export class BadAddress extends Error {}

/** Returns the time in a parameter of the address, which may be tag:NAME. Throws BadAddress. */
export function timeIn({ route, tags }: Session, parameter: string): Time | undefined {
  const text = route.get(parameter);
  if (!text) return undefined;
  const time = tags.find(({ name }) => text === `tag:${name}`)?.time ?? parseTime(text, "utc");
  if (time !== undefined) return time;
  throw new BadAddress(
    text.startsWith("tag:") ? `There is no tag "${text.slice(4)}".` : `"${text}" is not a time.`,
  );
}

/** Returns the model of a name. Throws BadAddress. */
export function modelNamed(snapshot: Snapshot, name: string): Model {
  const model = snapshot.models.find((each) => each.name === name || each.shortName === name);
  if (!model) throw new BadAddress(`There is no model "${name}".`);
  if (readableModels(snapshot).includes(model)) return model;
  throw new BadAddress(`Your token does not reach the model ${model.shortName}.`);
}
