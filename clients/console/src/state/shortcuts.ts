// Keys that work anywhere on a page, unless its user is typing or a dialog is open.

import { useLayoutEffect } from "preact/hooks";

export const SHORTCUTS: [keys: string[], does: string][] = [
  [["[", "]"], "Go to the commit before, or after"],
  [["t"], "Type a time"],
  [["l"], "Go live"],
  [["/"], "Filter the table"],
  [["j", "k"], "Go to the next row, or the one before"],
  [["e"], "Edit the resource"],
  [["?"], "Show these keys"],
];

export function useShortcuts(actions: Record<string, (() => void) | undefined>): void {
  useLayoutEffect(() => {
    const handle = (event: KeyboardEvent): void => {
      // Many keyboards need AltGr or Option for brackets, and AltGr reads as Ctrl with Alt.
      if (event.metaKey || (event.ctrlKey && !event.altKey)) return;
      const isTyping = document.activeElement?.matches("input, textarea, select");
      const action = Object.hasOwn(actions, event.key) && actions[event.key];
      if (!action || isTyping || document.querySelector("dialog[open]")) return;
      event.preventDefault();
      action();
    };
    addEventListener("keydown", handle);
    return () => removeEventListener("keydown", handle);
  });
}

/** Moves the focus among the elements that are marked `data-row`. */
export function focusRow(distance: number): void {
  const rows = [...document.querySelectorAll<HTMLElement>("[data-row]")];
  const index = rows.findIndex((row) => row === document.activeElement);
  rows[index < 0 ? 0 : index + distance]?.focus();
}
