import { Access_Role } from "asof/v1";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Zone } from "../data/time";
import { Dialog } from "../parts/dialog";
import { Icon, IconButton } from "../parts/icon";
import { forgetToken } from "../state/preferences";
import type { Route } from "../state/route";
import { type Session, useSession } from "../state/session";
import { focusRow, SHORTCUTS, useShortcuts } from "../state/shortcuts";

export type Theme = "system" | "light" | "dark";

// For each view, the parameter that means "now" when it is left out.
const END_PARAMETERS: Record<string, string | undefined> = {
  models: "at",
  resource: "at",
  log: "until",
  compare: "to",
};

/** Returns an address that will show what this one shows now, after later commits too. */
function pinnedRoute({ route, head }: Session): Route {
  const name = END_PARAMETERS[route.view];
  return name && !route.get(name) ? route.with({ [name]: head }) : route;
}

function ShareDialog({ onClose }: { onClose: () => void }): JSX.Element {
  const session = useSession();
  const [address] = useState(new URL(pinnedRoute(session).href, location.href).href);
  const copy = async (): Promise<void> => {
    await navigator.clipboard.writeText(address);
    session.announce("The link is copied.");
    onClose();
  };
  return (
    <Dialog title="Share this view" onClose={onClose}>
      <div class="dialog-body">
        <p class="muted">The link holds the time that is shown, and not your token.</p>
        <input
          aria-label="Link"
          readOnly
          autofocus
          value={address}
          onFocus={(event) => event.currentTarget.select()}
        />
      </div>
      {/* A page with no TLS has no clipboard, unless it is on this machine. */}
      {isSecureContext && (
        <footer>
          <button type="button" class="primary" onClick={() => void copy()}>
            Copy
          </button>
        </footer>
      )}
    </Dialog>
  );
}

function ShortcutsDialog({ onClose }: { onClose: () => void }): JSX.Element {
  return (
    <Dialog title="Keyboard" onClose={onClose}>
      <dl class="dialog-body shortcuts">
        {SHORTCUTS.map(([keys, does]) => (
          <div key={does}>
            <dt>
              {keys.map((key) => (
                <kbd key={key}>{key}</kbd>
              ))}
            </dt>
            <dd>{does}</dd>
          </div>
        ))}
      </dl>
    </Dialog>
  );
}

export function TopBar(props: {
  theme: Theme;
  onTheme: (theme: Theme) => void;
  onZone: (zone: Zone) => void;
}): JSX.Element {
  const { stats, zone } = useSession();
  const [dialog, setDialog] = useState<"share" | "shortcuts">();
  const close = (): void => setDialog(undefined);
  useShortcuts({ "?": () => setDialog("shortcuts"), j: () => focusRow(1), k: () => focusRow(-1) });

  const systemTheme = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const otherTheme =
    (props.theme === "system" ? systemTheme : props.theme) === "dark" ? "light" : "dark";
  const signOut = (): void => {
    forgetToken();
    location.reload();
  };
  return (
    <header class="top-bar">
      <button type="button" class="skip" onClick={() => document.querySelector("main")?.focus()}>
        Skip to the content
      </button>
      <a class="brand" href="#/">
        <img src="icon.svg" alt="" /> asof
      </a>
      {stats.access?.isReadOnly && <span class="badge">read-only</span>}
      <span class="spacer" />
      <button type="button" class="quiet" aria-label="Share" onClick={() => setDialog("share")}>
        <Icon name="link" /> <span class="wide-only">Share</span>
      </button>
      <div class="button-group" role="group" aria-label="Time zone">
        <button type="button" aria-pressed={zone === "local"} onClick={() => props.onZone("local")}>
          Local
        </button>
        <button type="button" aria-pressed={zone === "utc"} onClick={() => props.onZone("utc")}>
          UTC
        </button>
      </div>
      <IconButton
        name={otherTheme === "dark" ? "moon" : "sun"}
        label={`Use the ${otherTheme} theme`}
        onClick={() => props.onTheme(otherTheme === systemTheme ? "system" : otherTheme)}
      />
      <span class="wide-only">
        <IconButton name="keys" label="Keyboard" onClick={() => setDialog("shortcuts")} />
      </span>
      {stats.access?.name && (
        <>
          <span class="account wide-only">
            <bdi>{stats.access.name}</bdi>{" "}
            <span class="badge">{Access_Role[stats.access.role].toLowerCase()}</span>
          </span>
          <button type="button" class="quiet" onClick={signOut}>
            Sign out
          </button>
        </>
      )}
      {dialog === "share" && <ShareDialog onClose={close} />}
      {dialog === "shortcuts" && <ShortcutsDialog onClose={close} />}
    </header>
  );
}
