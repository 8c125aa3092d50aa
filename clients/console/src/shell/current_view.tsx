import type { JSX } from "preact";
import { useErrorBoundary, useLayoutEffect, useRef } from "preact/hooks";
import { Notice } from "../parts/states";
import { BadAddress, modelNamed, useSession } from "../state/session";
import { CompareView } from "../views/compare";
import { LogView } from "../views/log";
import { ModelView } from "../views/model/model";
import { Overview } from "../views/overview";
import { ResourceView } from "../views/resource/resource";

function NamedView(): JSX.Element {
  const session = useSession();
  const { view, subject } = session.route;
  if (view === "") return <Overview />;
  if (view === "log") return <LogView />;
  if (view === "compare") return <CompareView />;
  if (view === "models") return <ModelView model={modelNamed(session, subject)} />;
  if (view === "resource") return <ResourceView model={modelNamed(session, subject)} />;
  throw new BadAddress(`There is no page "${view}".`);
}

/** Shows the view that the address names, or why it cannot. */
export function CurrentView(): JSX.Element {
  const { route, models, tags } = useSession();
  // A failure stands until the address changes, or what it can name does.
  const inputs = [route.href, models, tags];
  const failure = useRef<{ error: Error; inputs: unknown[] } | undefined>(undefined);
  useErrorBoundary((error: Error) => {
    failure.current = { error, inputs };
  });
  const isSame = failure.current?.inputs.every((each, index) => each === inputs[index]);
  const error = isSame ? failure.current?.error : undefined;

  // Another page starts afresh, so that it never shows the rows of the last while it loads.
  const page = JSON.stringify([route.view, route.subject, route.getAll("key")]);
  useLayoutEffect(() => scrollTo(0, 0), [page]);
  if (!error) return <NamedView key={page} />;
  return (
    <Notice
      icon="alert"
      title={error instanceof BadAddress ? "Nothing is at this address" : "This cannot be shown"}
    >
      {error.message} <a href="#/">Go to the overview</a>
    </Notice>
  );
}
