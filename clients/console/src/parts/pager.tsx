import type { ComponentChildren, JSX } from "preact";
import type { Route } from "../state/route";

/** The next page is read from its top, by eye or by keyboard. */
function goToTop({ currentTarget }: { currentTarget: HTMLElement }): void {
  const card = currentTarget.closest<HTMLElement>(".card");
  if (!card) return;
  card.tabIndex = -1;
  card.focus({ preventScroll: true });
  if (card.getBoundingClientRect().top < 0) card.scrollIntoView();
}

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
            onClick={goToTop}
            href={route ? route.href : undefined}
            aria-disabled={!route}
          >
            {label}
          </a>
        ))}
    </div>
  );
}
