import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { type Time, toTimestamp } from "../data/time";
import { TimeText } from "../parts/text";
import type { Tag } from "../state/connection";
import { useSession } from "../state/session";
import { type Signature, WriteDialog } from "./write_dialog";

export function TagDialog(props: { time: Time; onClose: () => void }): JSX.Element {
  const { client } = useSession();
  // A live view moves on, but the tag is for the time that its user saw.
  const [time] = useState(props.time);
  const [typed, setTyped] = useState("");
  const name = typed.trim();
  const write = async (signature: Signature): Promise<string> => {
    await client.addTag({ ...signature, name, at: toTimestamp(time) });
    return `Added the tag ${name}.`;
  };
  return (
    <WriteDialog
      title="Tag this time"
      action="Add tag"
      write={name ? write : undefined}
      onClose={props.onClose}
    >
      <p class="muted">
        The tag names <TimeText time={time} exact />, and keeps that time from being pruned.
      </p>
      <label class="stacked">
        Name
        <input autofocus value={typed} onInput={(event) => setTyped(event.currentTarget.value)} />
      </label>
    </WriteDialog>
  );
}

export function RemoveTagDialog({ tag, onClose }: { tag: Tag; onClose: () => void }): JSX.Element {
  const { client } = useSession();
  const write = async (signature: Signature): Promise<string> => {
    await client.removeTag({ ...signature, name: tag.name });
    return `Removed the tag ${tag.name}.`;
  };
  return (
    <WriteDialog
      title={`Remove the tag ${tag.name}`}
      action="Remove tag"
      write={write}
      onClose={onClose}
    >
      <p class="muted">
        It names <TimeText time={tag.time} exact />. The history stays, but links that use the tag
        will stop working.
      </p>
    </WriteDialog>
  );
}
