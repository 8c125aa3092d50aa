// What the browser remembers for its user.

import { useState } from "preact/hooks";

export function usePreference<Choice extends string>(
  name: string,
  initial: Choice,
): [Choice, (choice: Choice) => void] {
  const key = `asof.${name}`;
  const [choice, setChoice] = useState(() => (localStorage.getItem(key) ?? initial) as Choice);
  return [
    choice,
    (chosen) => {
      localStorage.setItem(key, chosen);
      setChoice(chosen);
    },
  ];
}

const TOKEN = "asof.token";

export function savedToken(): string {
  return sessionStorage.getItem(TOKEN) ?? localStorage.getItem(TOKEN) ?? "";
}

/** Keeps a token until the tab is closed or, with `remember`, until its user signs out. */
export function saveToken(token: string, remember: boolean): void {
  forgetToken();
  (remember ? localStorage : sessionStorage).setItem(TOKEN, token);
}

export function forgetToken(): void {
  sessionStorage.removeItem(TOKEN);
  localStorage.removeItem(TOKEN);
}
