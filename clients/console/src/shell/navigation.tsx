import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { Icon, type IconName } from "../parts/icon";
import { modelRoute, Route } from "../state/route";
import { readableModels, useSession } from "../state/session";

export function Navigation(): JSX.Element {
  const session = useSession();
  const { route } = session;
  const link = (icon: IconName, label: string, to: Route, isCurrent: boolean): JSX.Element => (
    <a key={to.href} href={to.href} aria-current={isCurrent ? "page" : undefined}>
      <Icon name={icon} /> <span>{label}</span>
    </a>
  );
  useEffect(() => {
    const current = document.querySelector(".navigation [aria-current]");
    current?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }, [route.view, route.subject]);
  const models = readableModels(session);
  return (
    <nav class="navigation" aria-label="Main">
      {link("overview", "Overview", Route.to(""), route.view === "")}
      {link("log", "Log", Route.to("log"), route.view === "log")}
      {link("compare", "Compare", Route.to("compare"), route.view === "compare")}
      {models.length > 0 && <h2>Models</h2>}
      {models.map((model) =>
        // Another model opens at the same time.
        link(
          "table",
          model.shortName,
          modelRoute(model, { at: route.get("at") }),
          [model.name, model.shortName].includes(route.subject),
        ),
      )}
    </nav>
  );
}
