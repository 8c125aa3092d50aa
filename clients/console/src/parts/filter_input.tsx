// A box for a filter, with the server's complaint under the place that it is about.

import { Code, type ConnectError } from "asof";
import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { useShortcuts } from "../state/shortcuts";
import { Icon } from "./icon";

export interface FilterProblem {
  /** From 1, in characters. */
  column?: number;
  message: string;
}

export function filterProblem(error: ConnectError | undefined): FilterProblem | undefined {
  if (error?.code !== Code.InvalidArgument) return undefined;
  const [, column, message] = /^where: (?:column (\d+): )?(.*)/s.exec(error.rawMessage) ?? [];
  return message === undefined ? undefined : { column: Number(column) || undefined, message };
}

export function FilterInput(props: {
  value: string;
  example: string;
  problem?: FilterProblem;
  onChange: (value: string) => void;
}): JSX.Element {
  const { value, problem } = props;
  const input = useRef<HTMLInputElement>(null);
  const [typed, setTyped] = useState(value);
  useLayoutEffect(() => setTyped(value), [value]);
  useShortcuts({ "/": () => input.current?.focus() });

  const characters = Array.from(value);
  const at = (problem?.column ?? 1) - 1;
  const [, word = "", rest = ""] = /^(\w+|.?)(.*)/su.exec(characters.slice(at).join("")) ?? [];
  return (
    <form
      class="filter"
      role="search"
      onSubmit={(event) => {
        event.preventDefault();
        props.onChange(typed.trim());
      }}
    >
      <Icon name="search" />
      <input
        ref={input}
        type="search"
        aria-label="Filter"
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        placeholder={`Filter, such as ${props.example}`}
        value={typed}
        aria-invalid={problem !== undefined}
        onInput={(event) => {
          setTyped(event.currentTarget.value);
          if (!event.currentTarget.value) props.onChange("");
        }}
      />
      {problem && (
        <div class="filter-problem" role="alert">
          {problem.column && (
            <code>
              {characters.slice(0, at).join("")}
              <mark>{word || " "}</mark>
              {rest}
            </code>
          )}
          {problem.message}
        </div>
      )}
    </form>
  );
}
