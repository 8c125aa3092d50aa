import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { compare } from "../data/differences";
import { type Time, toTimestamp } from "../data/time";
import { FieldChanges } from "../parts/changes";
import { Answer } from "../parts/states";
import { TimeText } from "../parts/text";
import { useQuery } from "../state/query";
import { navigate } from "../state/route";
import { useSession } from "../state/session";
import { readState, type Subject } from "../views/resource/subject";
import { type Signature, WriteDialog } from "./write_dialog";

export function RevertDialog(props: {
  subject: Subject;
  to: Time;
  onClose: () => void;
}): JSX.Element {
  const { subject, to } = props;
  const { client, route } = useSession();
  const query = useQuery(
    async (...call) => {
      const [now, then] = await Promise.all([
        readState(subject)(...call),
        readState(subject, to)(...call),
      ]);
      return { now, then, changes: compare(now.resource, then.resource) };
    },
    [subject, to],
  );
  const { data } = query;
  // It is offered after a lost race, since a resource can change faster than anyone clicks.
  const [isForced, setIsForced] = useState<boolean>();
  const write = async (signature: Signature): Promise<string> => {
    const ifTime = toTimestamp(data?.now.time);
    await client.revert({
      ...subject.named,
      ...signature,
      to: toTimestamp(to),
      ...(!isForced && { ifTime, mustNotExist: !ifTime }),
      returnKeyOnly: true,
    });
    navigate(route.with({ at: undefined }));
    return `Reverted ${subject.label}.`;
  };
  return (
    <WriteDialog
      title={`Revert ${subject.label}`}
      class="medium"
      action="Revert"
      write={data?.then.time !== undefined && data.changes.length > 0 ? write : undefined}
      raceMessage="Someone changed it first, so nothing was written. Check the preview again."
      onLostRace={() => {
        query.retry();
        setIsForced(false);
      }}
      onClose={props.onClose}
    >
      <p class="muted">
        This writes it as it was at <TimeText time={to} exact />, as a new version.
      </p>
      <Answer query={query}>
        {({ then, changes }) => {
          if (then.time === undefined) return <p>It did not exist then.</p>;
          return changes.length === 0 ? (
            <p>It is the same now.</p>
          ) : (
            <FieldChanges changes={changes} />
          );
        }}
      </Answer>
      {isForced !== undefined && (
        <label class="check">
          <input type="checkbox" checked={isForced} onChange={() => setIsForced(!isForced)} />
          Revert even if it has changed again
        </label>
      )}
    </WriteDialog>
  );
}
