// The resource that a view is about.

import type { Any } from "@bufbuild/protobuf/wkt";
import type { Key, Model } from "../../data/model";
import type { Node } from "../../data/shape";
import { fromTimestamp, type Time, toTimestamp } from "../../data/time";
import { type Read, unlessMissing } from "../../state/query";
import { BadAddress } from "../../state/session";

export interface Subject {
  model: Model;
  /** Tells it from every other resource. */
  id: string;
  label: string;
  /** The fields that name it in a request. */
  named: { model: string; key: Any };
}

/** Throws BadAddress. */
export function subjectOf(model: Model, key: Key): Subject {
  try {
    return {
      model,
      id: JSON.stringify([model.name, key]),
      label: model.label(key),
      named: { model: model.name, key: model.encodeKey(key) },
    };
  } catch (error) {
    throw new BadAddress(`That is no key of ${model.shortName}: ${(error as Error).message}.`);
  }
}

/** A resource as it stood, and when it had last changed. If it did not exist, it has no time. */
export interface State {
  resource: Node;
  time?: Time;
}

export function readState({ model, named }: Subject, at?: Time): Read<State> {
  return async (client, call) => {
    const found = await unlessMissing(client.getOne({ ...named, at: toTimestamp(at) }, call));
    return { resource: model.decode(found?.value), time: found && fromTimestamp(found.time) };
  };
}
