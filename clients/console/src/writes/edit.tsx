// Edits a resource in a form, beside a preview of the difference.

import type { Any } from "@bufbuild/protobuf/wkt";
import type { JSX } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { areEqual, carryEdits, compare, type FieldChange } from "../data/differences";
import { InvalidValue } from "../data/encode";
import type { Model } from "../data/model";
import { formatPath } from "../data/paths";
import { type Branch, EMPTY, type Node } from "../data/shape";
import { toTimestamp } from "../data/time";
import { FieldChanges } from "../parts/changes";
import { Dialog } from "../parts/dialog";
import { Answer, Notice } from "../parts/states";
import { useQuery } from "../state/query";
import { useSession } from "../state/session";
import { readState, type State, type Subject } from "../views/resource/subject";
import { BranchEditor } from "./editor";
import { type Signature, WriteDialog } from "./write_dialog";

interface Preview {
  encoded?: Any;
  changes: FieldChange[];
  invalid?: InvalidValue;
}

/** The changes are read back from the bytes, so they are what would be stored. */
function previewOf(model: Model, base: Node, draft: Branch): Preview {
  try {
    const encoded = model.encode(draft);
    return { encoded, changes: compare(base, model.decode(encoded)) };
  } catch (error) {
    if (error instanceof InvalidValue) return { changes: [], invalid: error };
    throw error;
  }
}

function useLeaveWarning(isDirty: boolean): void {
  useEffect(() => {
    const warn = (event: Event): void => event.preventDefault();
    if (isDirty) addEventListener("beforeunload", warn);
    return () => removeEventListener("beforeunload", warn);
  }, [isDirty]);
}

function EditForm(props: { subject: Subject; first: State; onClose: () => void }): JSX.Element {
  const { subject } = props;
  const { model } = subject;
  const { client } = useSession();
  // The version that the write must find, and what its user has made of it.
  const [base, setBase] = useState(props.first);
  const [draft, setDraft] = useState(props.first.resource.value as Branch);
  const [theirChanges, setTheirChanges] = useState<FieldChange[]>([]);
  const { encoded, changes, invalid } = useMemo(
    () => previewOf(model, base.resource, draft),
    [model, base, draft],
  );
  const isDirty = !areEqual(base.resource.value, draft);
  useLeaveWarning(isDirty);

  const write = async (signature: Signature): Promise<string> => {
    const request = { ...signature, model: model.name, value: encoded, returnKeyOnly: true };
    const mask = model.maskOf(changes.map(({ path }) => path)) ?? "*";
    const ifTime = toTimestamp(base.time);
    await client.update({
      ...request,
      mask,
      replaceRepeated: true,
      replaceMessages: true,
      ifTime,
      mustNotExist: !ifTime,
      allowMissing: !ifTime,
    });
    return `Saved ${subject.label}.`;
  };
  const onLostRace = async (): Promise<string> => {
    const theirs = await readState(subject)(client, { signal: AbortSignal.timeout(30_000) });
    const isDeleted = theirs.time === undefined;
    setTheirChanges(isDeleted ? [] : compare(base.resource, theirs.resource));
    setDraft((mine) =>
      isDeleted
        ? mine
        : ((carryEdits(base.resource, model.node(mine), theirs.resource.value) as
            Branch | undefined) ?? EMPTY),
    );
    setBase(theirs);
    return isDeleted
      ? "Someone deleted it first, so nothing was saved. " +
          "What you typed is kept, and saving would create it again."
      : "Someone changed it first, so nothing was saved. " +
          "What you typed is kept, on top of their version. Check the preview, and save again.";
  };

  return (
    <WriteDialog
      title={`Edit ${subject.label}`}
      class="large"
      action="Save"
      write={changes.length > 0 ? write : undefined}
      onLostRace={onLostRace}
      isDirty={isDirty}
      onClose={props.onClose}
    >
      <div class="edit">
        <BranchEditor
          node={model.node(draft)}
          path={[]}
          form={{ model, invalidPath: invalid && formatPath(invalid.path) }}
          onChange={setDraft}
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
          {theirChanges.length > 0 && (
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
  const query = useQuery(readState(subject), []);
  const [first, setFirst] = useState<State>();
  if (!first && query.data?.time !== undefined) setFirst(query.data);
  if (first) return <EditForm subject={subject} first={first} onClose={onClose} />;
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
