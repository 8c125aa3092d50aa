import type { ComponentChildren, JSX } from "preact";
import { useEffect } from "preact/hooks";

/** A view's title, which is the browser's too, with the view's actions beside it. */
export function Heading(props: {
  title: string;
  above?: ComponentChildren;
  detail?: ComponentChildren;
  children?: ComponentChildren;
}): JSX.Element {
  useEffect(() => {
    document.title = `${props.title} · asof`;
  }, [props.title]);
  return (
    <div class="heading">
      <div>
        {props.above}
        <h1>
          <bdi>{props.title}</bdi>
        </h1>
        {props.detail && <p class="muted">{props.detail}</p>}
      </div>
      <div class="toolbar">{props.children}</div>
    </div>
  );
}
