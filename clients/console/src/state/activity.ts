// What a timeline shows and steps through: the commits of a model, or the versions of a resource.

import type { Any } from "@bufbuild/protobuf/wkt";
import type { Model } from "../data/model";
import { countOf } from "../data/numbers";
import type { Periods, Span } from "../data/periods";
import { fromTimestamp, type Time, toDuration, toTimestamp } from "../data/time";
import type { Client } from "./connection";
import { collect, collectVersions, type Read } from "./query";

export interface Bar extends Span {
  height: number;
  label: string;
}

export interface Activity {
  /** Tells one activity from another. */
  id: string;
  /** "commit" or "version". */
  noun: string;
  bars: (periods: Periods) => Read<Bar[]>;
  /** Returns the times of the nearest commits on one side of a time, nearest first. */
  near: (client: Client, time: Time, side: "after" | "until", limit: bigint) => Promise<Time[]>;
}

function timesOf(items: { time?: Parameters<typeof fromTimestamp>[0] }[]): Time[] {
  return items.map(({ time }) => fromTimestamp(time));
}

function bound(time: Time, side: "after" | "until"): object {
  return { [side === "after" ? "since" : "until"]: toTimestamp(time) };
}

/** With several models their figures are added up. With none, they are the whole store's. */
export function commitActivity(models: Model[]): Activity {
  const names = models.length > 0 ? models.map(({ name }) => name) : [""];
  return {
    id: names.join(),
    noun: "commit",
    bars: (periods) => async (client, options) => {
      const { start, step, count } = periods;
      const request = { since: toTimestamp(start), step: toDuration(step), periods: count };
      const answers = await Promise.all(
        names.map((model) => client.getActivity({ ...request, model }, options)),
      );
      return Array.from({ length: count }, (_, index) => {
        const all = answers.flatMap((answer) => answer.periods[index] ?? []);
        const writes = all.reduce((sum, each) => sum + Number(each.writes), 0);
        const commits = all.reduce((sum, each) => sum + Number(each.commits), 0);
        const about = all.some(({ isEstimate }) => isEstimate) ? "about " : "";
        const from = start + BigInt(index) * step;
        const label = `${about}${countOf(writes, "change")} in ${countOf(commits, "commit")}`;
        return { start: from, end: from + step, height: writes, label };
      }).filter(({ height }) => height > 0);
    },
    async near(client, time, side, limit) {
      const request = {
        ...bound(time, side),
        model: names[0],
        oldestFirst: side === "after",
        limit,
      };
      return timesOf(await collect(client.log(request)));
    },
  };
}

export function versionActivity(model: Model, key: Any, id: string): Activity {
  const resource = { model: model.name, key, mask: model.maskOf(model.keyPaths) };
  return {
    id,
    noun: "version",
    bars: (periods) => async (client, options) => {
      const { start, end, step } = periods;
      const request = {
        since: toTimestamp(start),
        until: toTimestamp(end),
        step: toDuration(step),
      };
      const versions = client.history({ ...resource, ...request }, options);
      return timesOf(await collectVersions(versions)).map((time) => ({
        start: time - step / 4n,
        end: time + step / 4n,
        height: 1,
        label: "",
      }));
    },
    async near(client, time, side, limit) {
      const request = { ...resource, ...bound(time, side), newestFirst: side === "until", limit };
      return timesOf(await collectVersions(client.history(request)));
    },
  };
}
