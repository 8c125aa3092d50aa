// An edit that has not been saved, and how it is saved.

import type { Any } from "@bufbuild/protobuf/wkt";
import { areEqual, carryEdits, compare, type FieldChange } from "../data/differences";
import { InvalidValue } from "../data/encode";
import { startsWith } from "../data/paths";
import { type Branch, EMPTY } from "../data/shape";
import { toTimestamp } from "../data/time";
import type { Client } from "../state/connection";
import { readState, type State, type Subject } from "../views/resource/subject";
import type { Signature } from "./write_dialog";

export interface PendingEdit {
  /** It keeps the schema that the edit began under. */
  subject: Subject;
  /** The version that the write must find. */
  base: State;
  /** What its user has made of that version. */
  draft: Branch;
}

/** The edits that were left open, as by the Back button, under their subjects' ids. */
export const leftEdits = new Map<string, PendingEdit>();

export function isDirty({ base, draft }: PendingEdit): boolean {
  return !areEqual(base.resource.value, draft);
}

addEventListener("beforeunload", (event) => {
  if (leftEdits.size > 0) event.preventDefault();
});

export interface Preview {
  /** Has the key, and the top-level fields that change. */
  encoded?: Any;
  changes: FieldChange[];
  invalid?: InvalidValue;
}

/** The changes are read back from the bytes, so they are what would be stored. */
export function previewOf({ subject: { model }, base, draft }: PendingEdit): Preview {
  const stored = base.resource.value as Branch | undefined;
  const isSent = ([name]: [string, unknown]): boolean =>
    stored?.get(name) !== draft.get(name) || model.keyPaths.some(([first]) => first === name);
  try {
    const encoded = model.encode(new Map([...draft].filter(isSent)));
    const before = model.node(stored && new Map([...stored].filter(isSent)));
    return { encoded, changes: compare(before, model.decode(encoded)) };
  } catch (error) {
    if (error instanceof InvalidValue) return { changes: [], invalid: error };
    throw error;
  }
}

export async function save(client: Client, edit: PendingEdit, signature: Signature): Promise<void> {
  const { model } = edit.subject;
  const { encoded, changes } = previewOf(edit);
  const ifTime = toTimestamp(edit.base.time);
  await client.update({
    ...signature,
    model: model.name,
    value: encoded,
    mask: model.maskOf(changes.map(({ path }) => path)),
    replaceRepeated: true,
    replaceMessages: true,
    ifTime,
    mustNotExist: !ifTime,
    allowMissing: !ifTime,
    returnKeyOnly: true,
  });
}

export interface Rebased {
  edit: PendingEdit;
  theirChanges: FieldChange[];
  /** Whether the others left alone all that the edit changes. */
  isApart: boolean;
}

/** Moves an edit onto the present version of its resource. */
export async function rebase(client: Client, edit: PendingEdit): Promise<Rebased> {
  const { subject, base, draft } = edit;
  const theirs = await readState(subject)(client, { signal: AbortSignal.timeout(30_000) });
  if (theirs.time === undefined)
    return { edit: { ...edit, base: theirs }, theirChanges: [], isApart: false };
  const mine = subject.model.node(draft);
  const carried = carryEdits(base.resource, mine, theirs.resource.value) as Branch | undefined;
  const moved = { subject, base: theirs, draft: carried ?? EMPTY };
  const theirChanges = compare(base.resource, theirs.resource);
  const { changes, invalid } = previewOf(moved);
  const overlaps = changes.some(({ path }) =>
    theirChanges.some((their) => startsWith(path, their.path) || startsWith(their.path, path)),
  );
  return { edit: moved, theirChanges, isApart: !overlaps && !invalid && changes.length > 0 };
}
