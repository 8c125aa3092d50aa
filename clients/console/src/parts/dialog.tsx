import type { ComponentChildren, JSX } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { IconButton } from "./icon";

/** A modal dialog, which is open while it is mounted. With no `onClose`, it cannot be dismissed. */
export function Dialog(props: {
  title: string;
  class?: string;
  onClose?: () => void;
  children: ComponentChildren;
}): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    // Closing it gives the focus back to where it was.
    return () => element?.close();
  }, []);
  // Escape is taken here, since a browser lets a page refuse a dialog's own "cancel" only once.
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key !== "Escape") return;
    event.preventDefault();
    props.onClose?.();
  };
  return (
    <dialog
      ref={dialog}
      class={props.class}
      aria-labelledby={titleId}
      onKeyDown={onKeyDown}
      onClose={() => dialog.current?.isConnected && dialog.current.showModal()}
    >
      <header>
        <h2 id={titleId}>{props.title}</h2>
        {props.onClose && <IconButton name="close" label="Close" onClick={props.onClose} />}
      </header>
      {props.children}
    </dialog>
  );
}
