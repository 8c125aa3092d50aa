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

/** Whether a write failed because its precondition no longer holds. */
export function isLostRace(reason: unknown): boolean {
  return [Code.Aborted, Code.AlreadyExists].includes(ConnectError.from(reason).code);
}

export function WriteDialog(props: {
  title: string;
  class?: string;
  /** The button's text. */
  action: string;
  /** Makes the write, and returns what to announce. With none, the button is disabled. */
  write?: (signature: Signature) => Promise<string>;
  /** What to say if the write loses a race, and what to do then. */
  raceMessage?: string;
  onLostRace?: () => void;
  /** Whether closing would lose work, and so must be confirmed. */
  isDirty?: boolean;
  onClose: () => void;
  children: ComponentChildren;
}): JSX.Element {
  const { stats, poll, announce } = useSession();
  const [comment, setComment] = useState("");
  const [author, setAuthor] = usePreference<string>("author", "");
  const [isWriting, setIsWriting] = useState(false);
  const [problem, setProblem] = useState<ConnectError>();
  const [isDiscarding, setIsDiscarding] = useState(false);
  // It is the same for each try, so a write whose answer was lost is not made again.
  const [requestId] = useState(() => crypto.getRandomValues(new BigUint64Array(2)).join("-"));
  const namesAuthor = !stats.access?.name || stats.access.actsForOthers;

  const explain = (error: ConnectError): string => {
    if (isOutage(error)) {
      return "The connection was lost, so the write may not have been made. Trying again is safe.";
    }
    if (error.code === Code.InvalidArgument && /request id/.test(error.rawMessage)) {
      return "The earlier try was made after all. To change more, close this and start again.";
    }
    return (isLostRace(error) ? props.raceMessage : undefined) ?? sentenceOf(error);
  };
  const submit = async (event: Event): Promise<void> => {
    event.preventDefault();
    if (!props.write || isWriting) return;
    setIsWriting(true);
    setProblem(undefined);
    try {
      announce(await props.write({ author: namesAuthor ? author.trim() : "", comment, requestId }));
      props.onClose();
    } catch (reason) {
      setProblem(ConnectError.from(reason));
      if (isLostRace(reason)) props.onLostRace?.();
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
              {explain(problem)}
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
