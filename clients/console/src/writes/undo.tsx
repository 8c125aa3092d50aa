// Takes a commit back. What is written is the very plan that was shown.

import { Code } from "asof";
import type { Applied, LoggedCommit, PlannedWrite } from "asof/v1";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Model } from "../data/model";
import { countOf } from "../data/numbers";
import { fromTimestamp } from "../data/time";
import { type ResourceChange, ResourceChanges } from "../parts/changes";
import { Answer, sentenceOf } from "../parts/states";
import { Author, TimeText } from "../parts/text";
import { type Read, unlessMissing, useQuery } from "../state/query";
import { navigate } from "../state/route";
import { modelNamed, useSession } from "../state/session";
import { type Signature, WriteDialog } from "./write_dialog";

// A plan comes whole, so a larger commit is undone with no preview.
const PLANNED_WRITES_MAX = 2000n;
const PREVIEWED_MAX = 10;

function writesOf({ created, updated, deleted }: Applied | LoggedCommit): bigint {
  return created + updated + deleted;
}

function readChange(model: Model, { value, ifTime, deletes }: PlannedWrite): Read<ResourceChange> {
  return async (client, call) => {
    const request = { model: model.name, key: value };
    const found = ifTime && (await unlessMissing(client.getOne(request, call)));
    return {
      model,
      before: model.decode(found?.value),
      after: model.decode(deletes ? undefined : value),
    };
  };
}

/** With `only`, the commit's changes to other models stay. */
export function UndoDialog(props: {
  commit: LoggedCommit;
  only?: Model;
  onClose: () => void;
}): JSX.Element {
  const { commit, only } = props;
  const session = useSession();
  const { client, route } = session;
  const [force, setForce] = useState(false);
  const request = { commit: commit.time, model: only?.name, force };
  const isLarge = writesOf(commit) > PLANNED_WRITES_MAX;
  const query = useQuery(
    async (_, call) => {
      const plan = isLarge ? [] : (await client.undo({ ...request, dryRun: true }, call)).plan;
      const changes: ResourceChange[] = [];
      for (const write of plan.slice(0, PREVIEWED_MAX)) {
        changes.push(await readChange(modelNamed(session, write.model), write)(client, call));
      }
      return { plan, changes };
    },
    [force],
  );
  const conflict = query.error?.code === Code.FailedPrecondition ? query.error : undefined;
  const plan = query.isLoading ? [] : (query.data?.plan ?? []);

  const write = async (signature: Signature): Promise<string> => {
    const applied = await (isLarge
      ? client.undo({ ...request, ...signature })
      : client.commitPlan({ ...signature, plan }));
    navigate(route.with({ until: undefined, page: undefined, open: undefined, author: undefined }));
    return `Undid the commit, by changing ${countOf(writesOf(applied), "resource")}.`;
  };
  return (
    <WriteDialog
      title="Undo this commit"
      class="medium"
      action="Undo commit"
      write={isLarge || plan.length > 0 ? write : undefined}
      raceMessage="Someone changed one of these first, so nothing was written. Check the preview."
      onLostRace={query.retry}
      onClose={props.onClose}
    >
      <p class="muted">
        A new commit takes back what <Author name={commit.author} /> changed
        {only && ` in ${only.shortName}`} at <TimeText time={fromTimestamp(commit.time)} />, and
        keeps all other work.
      </p>
      {conflict && (
        <p class="problem conflicts" role="alert" tabIndex={0}>
          {sentenceOf(conflict).replace(": ", ":\n").replaceAll("; ", "\n")}
        </p>
      )}
      {(conflict !== undefined || force || isLarge) && (
        <label class="check">
          <input type="checkbox" checked={force} onChange={() => setForce(!force)} />
          Also take back fields that have been changed again since
        </label>
      )}
      {isLarge && (
        <p>It wrote {countOf(writesOf(commit), "resource")}, which is too many to preview.</p>
      )}
      {!isLarge && !conflict && (
        <Answer query={query}>
          {({ plan: { length }, changes }) => (
            <>
              {length === 0 && <p>There is nothing left to take back.</p>}
              <ResourceChanges changes={changes} />
              {length > changes.length && (
                <p class="muted">And {countOf(length - changes.length, "more resource")}.</p>
              )}
            </>
          )}
        </Answer>
      )}
    </WriteDialog>
  );
}
