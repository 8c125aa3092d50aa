// The difference in a resource between another time and that of its timeline.

import type { JSX } from "preact";
import { compare } from "../../data/differences";
import { fromTimestamp, type Time, toTimestamp } from "../../data/time";
import { FieldChanges, KindBadge } from "../../parts/changes";
import { Answer, Notice } from "../../parts/states";
import { TimeText } from "../../parts/text";
import { TimeInput } from "../../parts/time_input";
import { collectVersions, LIVE, unlessMissing, useQuery } from "../../state/query";
import { navigate } from "../../state/route";
import { prunedBefore, timeIn, useSession } from "../../state/session";
import { Missing } from "./missing";
import type { Subject } from "./subject";

export function DifferenceTab({ subject, at }: { subject: Subject; at?: Time }): JSX.Element {
  const session = useSession();
  const { route } = session;
  const { model, named } = subject;
  const chosen = timeIn(session, "from");
  const query = useQuery(
    async (client, call) => {
      const justBeforeLastChange = async (): Promise<Time | undefined> => {
        const request = { ...named, until: toTimestamp(at), newestFirst: true, limit: 1n };
        const [last] = await collectVersions(client.history(request, call));
        return last && fromTimestamp(last.time) - 1n;
      };
      const from = chosen ?? (await justBeforeLastChange());
      if (chosen === undefined && from !== undefined && from < (prunedBefore(session) ?? from)) {
        return { before: model.node(undefined), after: model.node(undefined), isPruned: true };
      }
      const request = { ...named, from: toTimestamp(from), to: toTimestamp(at) };
      const found =
        from === undefined ? undefined : await unlessMissing(client.diff(request, call));
      return { before: model.decode(found?.before), after: model.decode(found?.after) };
    },
    [subject, chosen, at],
    at ?? LIVE,
  );
  return (
    <>
      <div class="toolbar card-toolbar">
        <TimeInput
          label="From"
          value={route.get("from")}
          placeholder="the version before"
          onChange={(from) => navigate(route.with({ from }))}
        />
        <span class="muted">to {at === undefined ? "now" : <TimeText time={at} exact />}</span>
      </div>
      <Answer query={query}>
        {({ before, after, isPruned }) => {
          if (isPruned)
            return (
              <Notice icon="clock" title="Nothing to compare it with">
                Its earlier versions have been pruned.
              </Notice>
            );
          if (before.value === undefined && after.value === undefined)
            return <Missing subject={subject} at={at} />;
          const changes = compare(before, after);
          return changes.length === 0 ? (
            <Notice title="No difference">It was the same at both times.</Notice>
          ) : (
            <div class="card-body">
              <KindBadge before={before} after={after} />
              <FieldChanges changes={changes} />
            </div>
          );
        }}
      </Answer>
    </>
  );
}
