import { ChangeType } from "asof";
import type { JSX } from "preact";
import { fromTimestamp, type Time, toTimestamp } from "../../data/time";
import { Answer, Notice } from "../../parts/states";
import { Author, TimeText } from "../../parts/text";
import { collectVersions, LIVE, useQuery } from "../../state/query";
import { useSession } from "../../state/session";
import type { Subject } from "./subject";

/** Says why a resource is not there at a time, and leads to a time at which it was. */
export function Missing({ subject, at }: { subject: Subject; at?: Time }): JSX.Element {
  const { route } = useSession();
  const query = useQuery(
    async (client, call) => {
      const first = async (request: object) =>
        (
          await collectVersions(client.history({ ...subject.named, ...request, limit: 1n }, call))
        )[0];
      return {
        nearest: (await first({ until: toTimestamp(at), newestFirst: true })) ?? (await first({})),
      };
    },
    [subject, at],
    LIVE,
  );
  return (
    <Answer query={query}>
      {({ nearest }) => {
        if (!nearest)
          return <Notice title="There is no such resource">The store has no history of it.</Notice>;
        const time = fromTimestamp(nearest.time);
        const wasDeleted = nearest.type === ChangeType.DELETED;
        return (
          <Notice icon="clock" title={wasDeleted ? "It has been deleted" : "It did not exist yet"}>
            {wasDeleted ? "Deleted" : "Created"} at <TimeText time={time} /> by{" "}
            <Author name={nearest.author} />.{" "}
            <a href={route.with({ at: wasDeleted ? time - 1n : time }).href}>
              {wasDeleted ? "See it as it last was" : "See it then"}
            </a>
          </Notice>
        );
      }}
    </Answer>
  );
}
