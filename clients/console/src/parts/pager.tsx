import type { ComponentChildren, JSX } from "preact";
import type { Route } from "../state/route";

/** Links to other pages of a list. One with no route is shown as disabled. */
export function Pager(props: {
  links: [label: string, route: Route | undefined | false][];
  children?: ComponentChildren;
}): JSX.Element {
  return (
    <div class="pager">
      <span class="muted">{props.children}</span>
      {props.links.some(([, route]) => route) &&
        props.links.map(([label, route]) => (
          <a
            key={label}
            class="button"
            href={route ? route.href : undefined}
            aria-disabled={!route}
          >
            {label}
          </a>
        ))}
    </div>
  );
}
