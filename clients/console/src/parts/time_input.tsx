// A box to type a time or a tag into.

import type { JSX, Ref } from "preact";
import { useId, useState } from "preact/hooks";
import { formatTime, fromTimestamp, parseRelativeTime, parseTime, toIso } from "../data/time";
import { type Session, useSession } from "../state/session";

/** Returns typed text as an address has it: a time in UTC, tag:NAME, or "" for none. */
function toParameter(typed: string, { tags, zone, stats }: Session): string | undefined {
  const text = typed.trim();
  const tag = tags.find(({ name }) => text === name || text === `tag:${name}`);
  if (tag) return `tag:${tag.name}`;
  if (/^(|now|live)$/i.test(text)) return "";
  const time =
    parseTime(text, zone) ?? parseRelativeTime(text, fromTimestamp(stats.trustedClock), zone);
  return time === undefined ? undefined : toIso(time);
}

export function TimeInput(props: {
  label: string;
  /** As an address has it. */
  value: string;
  placeholder: string;
  inputRef?: Ref<HTMLInputElement>;
  onChange: (value: string) => void;
}): JSX.Element {
  const session = useSession();
  const id = useId();
  // What was typed counts only until the value is changed in another way.
  const [typed, setTyped] = useState<{ text: string; over: string; isWrong?: boolean }>();
  const current = typed?.over === props.value ? typed : undefined;
  const time = parseTime(props.value, "utc");
  const shown = time === undefined ? props.value : formatTime(time, session.zone);

  const accept = (text: string): void => {
    const value = toParameter(text, session);
    setTyped(value === undefined ? { text, over: props.value, isWrong: true } : undefined);
    if (value !== undefined && value !== props.value) props.onChange(value);
  };

  return (
    <div class="field time-input">
      <label for={id}>{props.label}</label>
      <input
        id={id}
        ref={props.inputRef}
        list={`${id}-tags`}
        autocomplete="off"
        spellcheck={false}
        placeholder={props.placeholder}
        value={current?.text ?? shown}
        aria-invalid={current?.isWrong}
        onInput={(event) => setTyped({ text: event.currentTarget.value, over: props.value })}
        onChange={(event) => accept(event.currentTarget.value)}
        onKeyDown={(event) => {
          if (event.key === "Enter") accept(event.currentTarget.value);
          if (event.key === "Escape") setTyped(undefined);
        }}
      />
      <datalist id={`${id}-tags`}>
        {session.tags.map(({ name }) => (
          <option key={name} value={`tag:${name}`} />
        ))}
      </datalist>
      {current?.isWrong && (
        <p class="field-error" role="alert">
          Type a time such as 2026-03-04 14:02, an age such as 3d ago, or a tag.
        </p>
      )}
    </div>
  );
}
