// Edits a resource in a form, beside a preview of the difference.

import type { JSX } from "preact";
import { useLayoutEffect, useMemo, useState } from "preact/hooks";
import type { FieldChange } from "../data/differences";
import { formatPath } from "../data/paths";
import type { Branch } from "../data/shape";
import { FieldChanges } from "../parts/changes";
import { Dialog } from "../parts/dialog";
import { Answer, Notice } from "../parts/states";
import { useQuery } from "../state/query";
import { useSession } from "../state/session";
import { readState, type Subject } from "../views/resource/subject";
import { BranchEditor } from "./editor";
import { isDirty, leftEdits, type PendingEdit, previewOf, rebase, save } from "./pending_edit";
import { isLostRace, type Signature, WriteDialog } from "./write_dialog";

const REBASES_MAX = 8;

function EditForm(props: { first: PendingEdit; onClose: () => void }): JSX.Element {
  const { subject } = props.first;
  const { model } = subject;
  const { client } = useSession();
  const [edit, setEdit] = useState(props.first);
  const [theirChanges, setTheirChanges] = useState<FieldChange[]>();
  const { changes, invalid } = useMemo(() => previewOf(edit), [edit]);
  useLayoutEffect(() => {
    if (isDirty(edit)) leftEdits.set(subject.id, edit);
    else leftEdits.delete(subject.id);
  }, [edit]);
  const close = (): void => {
    leftEdits.delete(subject.id);
    props.onClose();
  };

  // A resource can change faster than anyone clicks. So once its user has been told of one lost
  // race, the edit goes on by itself past changes to other fields.
  const write = async (signature: Signature): Promise<string> => {
    for (let attempt = edit, rebases = 0; ; ++rebases) {
      try {
        await save(client, attempt, signature);
        return `Saved ${subject.label}.`;
      } catch (reason) {
        if (!isLostRace(reason)) throw reason;
        const rebased = await rebase(client, attempt);
        attempt = rebased.edit;
        setEdit(attempt);
        setTheirChanges(rebased.theirChanges);
        if (!theirChanges || !rebased.isApart || rebases === REBASES_MAX) throw reason;
      }
    }
  };
  const raceMessage =
    edit.base.time === undefined
      ? "Someone deleted it first, so nothing was saved. " +
        "What you typed is kept, and saving would create it again."
      : "Someone changed it first, so nothing was saved. " +
        "What you typed is kept, on top of their version. Check the preview, and save again.";

  return (
    <WriteDialog
      title={`Edit ${subject.label}`}
      class="large"
      action="Save"
      write={changes.length > 0 ? write : undefined}
      raceMessage={raceMessage}
      isDirty={isDirty(edit)}
      onClose={close}
    >
      <div class="edit">
        <BranchEditor
          node={model.node(edit.draft)}
          path={[]}
          form={{ model, invalidPath: invalid && formatPath(invalid.path) }}
          onChange={(draft) => setEdit({ ...edit, draft })}
        />
        <div class="previews">
          <section aria-label="Preview">
            <h3>Preview</h3>
            {invalid && (
              <p class="problem" role="alert">
                {invalid.message}.
              </p>
            )}
            {!invalid && changes.length === 0 && (
              <p class="faint">Nothing differs from the stored version.</p>
            )}
            <FieldChanges changes={changes} />
          </section>
          {theirChanges && theirChanges.length > 0 && (
            <section aria-label="Changed meanwhile">
              <h3>Changed meanwhile</h3>
              <FieldChanges changes={theirChanges} />
            </section>
          )}
        </div>
      </div>
    </WriteDialog>
  );
}

export function EditDialog({
  subject,
  onClose,
}: {
  subject: Subject;
  onClose: () => void;
}): JSX.Element {
  // It is read once. Only a lost race brings a later version in.
  const query = useQuery<PendingEdit>(async (...call) => {
    const base = await readState(subject)(...call);
    return { subject, base, draft: base.resource.value as Branch };
  }, []);
  const [first, setFirst] = useState(leftEdits.get(subject.id));
  if (!first && query.data?.base.time !== undefined) setFirst(query.data);
  if (first) return <EditForm first={first} onClose={onClose} />;
  return (
    <Dialog title={`Edit ${subject.label}`} onClose={onClose}>
      <Answer query={query}>
        {() => (
          <Notice title="It does not exist now">
            To bring it back, revert to one of its versions.
          </Notice>
        )}
      </Answer>
    </Dialog>
  );
}
