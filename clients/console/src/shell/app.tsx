// Connects, signs in, and shows the view that the address names.

import { Code } from "asof";
import type { JSX } from "preact";
import { useEffect, useLayoutEffect, useState } from "preact/hooks";
import type { Zone } from "../data/time";
import { Icon } from "../parts/icon";
import { Loading, Notice, sentenceOf } from "../parts/states";
import { type Connection, useConnection } from "../state/connection";
import { savedToken, usePreference } from "../state/preferences";
import { isOutage } from "../state/query";
import { useRoute } from "../state/route";
import { SessionContext } from "../state/session";
import { CurrentView } from "./current_view";
import { Navigation } from "./navigation";
import { SignIn } from "./sign_in";
import { type Theme, TopBar } from "./top_bar";

const ANNOUNCEMENT_MS = 5000;

/** Returns what is wrong with the connection, if its user should know. */
function warningOf({ snapshot, problem }: Connection): string | undefined {
  if (isOutage(problem)) return "The connection is lost, so this may be out of date. Trying again…";
  if (problem && problem.code !== Code.Unauthenticated) return sentenceOf(problem);
  const reason = snapshot?.stats.outOfTouch;
  return reason ? `This node is out of touch with its cluster: ${reason}` : undefined;
}

export function App(): JSX.Element {
  const [token, setToken] = useState(savedToken);
  const connection = useConnection(token);
  const { client, snapshot, problem, poll } = connection;
  const route = useRoute();
  const [zone, setZone] = usePreference<Zone>("zone", "local");
  const [theme, setTheme] = usePreference<Theme>("theme", "system");
  useLayoutEffect(() => {
    document.documentElement.dataset.theme = theme;
  }, [theme]);

  const [announcement, setAnnouncement] = useState<{ message: string }>();
  useEffect(() => {
    const timer = setTimeout(() => setAnnouncement(undefined), ANNOUNCEMENT_MS);
    return () => clearTimeout(timer);
  }, [announcement]);

  const needsToken = problem?.code === Code.Unauthenticated;
  const warning = warningOf(connection);
  const session = snapshot && {
    ...snapshot,
    client,
    isConnected: !problem,
    route,
    zone,
    poll,
    announce: (message: string) => setAnnouncement({ message }),
  };
  return (
    <>
      {session && (
        <SessionContext.Provider value={session}>
          <div class="shell">
            <TopBar theme={theme} onTheme={setTheme} onZone={setZone} />
            <Navigation />
            <main tabIndex={-1}>
              {warning && (
                <div class="banner" role="alert">
                  <Icon name="alert" /> {warning}
                </div>
              )}
              <CurrentView />
            </main>
          </div>
        </SessionContext.Provider>
      )}
      {!session && !needsToken && (
        <main class="starting">
          {problem ? (
            <Notice icon="alert" title="Cannot reach the store">
              {sentenceOf(problem)} Trying again…
            </Notice>
          ) : (
            <Loading />
          )}
        </main>
      )}
      {/* It covers the view and does not replace it, so an edit outlasts a token. */}
      {needsToken && (
        <SignIn
          wasRefused={token !== ""}
          onToken={(accepted) => {
            setToken(accepted);
            poll();
          }}
        />
      )}
      <div class="announcement" role="status">
        {announcement && <span>{announcement.message}</span>}
      </div>
    </>
  );
}
