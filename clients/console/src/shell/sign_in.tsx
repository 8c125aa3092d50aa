import { Code, ConnectError } from "asof";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { Dialog } from "../parts/dialog";
import { sentenceOf } from "../parts/states";
import { clientWith } from "../state/connection";
import { saveToken } from "../state/preferences";

const REFUSED = "The server does not accept that token.";

export function SignIn(props: {
  wasRefused: boolean;
  onToken: (token: string) => void;
}): JSX.Element {
  const [typed, setTyped] = useState("");
  const [remember, setRemember] = useState(false);
  const [problem, setProblem] = useState(
    props.wasRefused ? "Your token is no longer accepted." : "",
  );

  const signIn = async (): Promise<void> => {
    const token = typed.trim();
    // Anything else cannot go in a header.
    if (!/^[!-~]+$/.test(token)) {
      setProblem(REFUSED);
      return;
    }
    try {
      await clientWith(token).getStats({});
      saveToken(token, remember);
      props.onToken(token);
    } catch (reason) {
      const error = ConnectError.from(reason);
      setProblem(error.code === Code.Unauthenticated ? REFUSED : sentenceOf(error));
    }
  };
  return (
    <Dialog title="Sign in to asof" class="sign-in">
      <form
        class="dialog-body"
        onSubmit={(event) => {
          event.preventDefault();
          void signIn();
        }}
      >
        <p class="muted">
          This store needs a token. Its operator makes one with <code>asof token add</code>.
        </p>
        <label class="stacked">
          Token
          <input
            type="password"
            autocomplete="current-password"
            autofocus
            required
            value={typed}
            onInput={(event) => setTyped(event.currentTarget.value)}
          />
        </label>
        <label class="check">
          <input type="checkbox" checked={remember} onChange={() => setRemember(!remember)} />
          Stay signed in on this device
        </label>
        {problem && (
          <p class="problem" role="alert">
            {problem}
          </p>
        )}
        <button class="primary">Sign in</button>
      </form>
    </Dialog>
  );
}
