// What every write has: a comment, perhaps an author, a button, and a place for a refusal. A write
// that fails leaves the dialog open, with all that was typed.

import { Code, ConnectError } from "asof";
import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { Dialog } from "../parts/dialog";
import { sentenceOf } from "../parts/states";
import { usePreference } from "../state/preferences";
import { isOutage } from "../state/query";
import { useSession } from "../state/session";

export interface Signature {
  author: string;
  comment: string;
  requestId: string;
}

/** The codes of a write whose precondition no longer holds. */
const LOST_RACE = [Code.Aborted, Code.AlreadyExists];

export function WriteDialog(props: {
  title: string;
  class?: string;
  /** The button's text. */
  action: string;
  /** Makes the write, and returns what to announce. With none, the button is disabled. */
  write?: (signature: Signature) => Promise<string>;
  /** Reads afresh after the write has lost a race, and returns what to say of that. */
  onLostRace?: () => Promise<string> | string;
  /** Whether closing would lose work, and so must be confirmed. */
  isDirty?: boolean;
  onClose: () => void;
  children: ComponentChildren;
}): JSX.Element {
  const { stats, poll, announce } = useSession();
  const [comment, setComment] = useState("");
  const [author, setAuthor] = usePreference<string>("author", "");
  const [isWriting, setIsWriting] = useState(false);
  const [problem, setProblem] = useState("");
  const [isDiscarding, setIsDiscarding] = useState(false);
  // It is the same for each try, so a write whose answer was lost is not made again.
  const [requestId] = useState(() => crypto.getRandomValues(new BigUint64Array(2)).join("-"));
  const namesAuthor = !stats.access?.name || stats.access.actsForOthers;

  const explain = async (reason: unknown): Promise<string> => {
    const error = ConnectError.from(reason);
    if (isOutage(error)) {
      return "The connection was lost, so the write may not have been made. Trying again is safe.";
    }
    if (error.code === Code.InvalidArgument && /request id/.test(error.rawMessage)) {
      return "The earlier try was made after all. To change more, close this and start again.";
    }
    if (!props.onLostRace || !LOST_RACE.includes(error.code)) return sentenceOf(error);
    return props.onLostRace();
  };
  const submit = async (event: Event): Promise<void> => {
    event.preventDefault();
    if (!props.write || isWriting) return;
    setIsWriting(true);
    setProblem("");
    try {
      announce(await props.write({ author: namesAuthor ? author.trim() : "", comment, requestId }));
      props.onClose();
    } catch (reason) {
      setProblem(await explain(reason).catch(() => sentenceOf(ConnectError.from(reason))));
    }
    setIsWriting(false);
    poll();
  };
  const close = (): void => (props.isDirty ? setIsDiscarding(!isDiscarding) : props.onClose());

  return (
    <Dialog title={props.title} class={props.class} onClose={close}>
      <form onSubmit={(event) => void submit(event)}>
        <div class="dialog-body">{props.children}</div>
        <div class="signature">
          {problem && (
            <p class="problem" role="alert">
              {problem}
            </p>
          )}
          <label class="stacked spacer">
            Comment
            <input
              value={comment}
              placeholder="Why?"
              onInput={(event) => setComment(event.currentTarget.value)}
            />
          </label>
          {namesAuthor && (
            <label class="stacked">
              Author
              <input value={author} onInput={(event) => setAuthor(event.currentTarget.value)} />
            </label>
          )}
        </div>
        {isDiscarding ? (
          <footer key="discard">
            <span class="spacer" role="alert">
              Discard what you typed?
            </span>
            <button type="button" onClick={close}>
              Keep editing
            </button>
            <button type="button" class="danger" onClick={props.onClose}>
              Discard
            </button>
          </footer>
        ) : (
          <footer key="write">
            <button type="button" onClick={close}>
              Cancel
            </button>
            <button class="primary" disabled={!props.write || isWriting}>
              {props.action}
            </button>
          </footer>
        )}
      </form>
    </Dialog>
  );
}
