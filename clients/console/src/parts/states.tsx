// What stands in for content that is empty, loading, pruned or out of reach.

import { Code, type ConnectError } from "asof";
import type { ComponentChildren, JSX } from "preact";
import { isOutage, type Query } from "../state/query";
import { prunedBefore, timeIn, useSession } from "../state/session";
import { Icon, type IconName } from "./icon";
import { TimeText } from "./text";

export function Notice(props: {
  icon?: IconName;
  title: string;
  children?: ComponentChildren;
}): JSX.Element {
  return (
    <div class="notice" role="status">
      <Icon name={props.icon ?? "empty"} />
      <strong>{props.title}</strong>
      <div>{props.children}</div>
    </div>
  );
}

export function Loading(): JSX.Element {
  return (
    <div class="loading" role="status" aria-label="Loading">
      <span />
      <span />
      <span />
    </div>
  );
}

/** Returns the server's message as a sentence. */
export function sentenceOf({ rawMessage }: ConnectError): string {
  return rawMessage
    .replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase())
    .replace(/\.?$/, ".");
}

function Failure({ error, retry }: { error: ConnectError; retry: () => void }): JSX.Element {
  const session = useSession();
  const oldest = prunedBefore(session);
  if (error.code === Code.OutOfRange && oldest !== undefined) {
    const isPruned = (name: string): boolean => (timeIn(session, name) ?? oldest) < oldest;
    const moved = session.route.with({
      page: undefined,
      row: undefined,
      ...Object.fromEntries(
        ["at", "from", "to", "start"].filter(isPruned).map((name) => [name, oldest]),
      ),
      ...Object.fromEntries(
        ["since", "until", "end"].filter(isPruned).map((name) => [name, undefined]),
      ),
    });
    return (
      <Notice icon="clock" title="That history has been pruned">
        The store keeps nothing before <TimeText time={oldest} />.{" "}
        <a href={moved.href}>Go to what is left</a>
      </Notice>
    );
  }
  if (isOutage(error)) {
    return (
      <Notice icon="alert" title="Waiting for the server">
        This will load when it answers again.
      </Notice>
    );
  }
  return (
    <Notice icon="alert" title="This could not be read">
      {sentenceOf(error)}{" "}
      <button type="button" class="link" onClick={retry}>
        Try again
      </button>
      {session.route.get("order") && (
        <>
          {" or "}
          <a href={session.route.with({ order: undefined }).href}>clear the order</a>
        </>
      )}
    </Notice>
  );
}

/** Shows a query's answer, dimmed while a newer one loads, or else why there is none. */
export function Answer<Data>(props: {
  query: Query<Data>;
  children: (data: Data) => ComponentChildren;
}): JSX.Element {
  const { data, error, isLoading, retry } = props.query;
  // An answer to an earlier question must not pass for this one's while the server is away.
  if (error && (isLoading || data === undefined)) return <Failure error={error} retry={retry} />;
  if (data === undefined) return <Loading />;
  return (
    <div class="answer" aria-busy={isLoading}>
      {props.children(data)}
    </div>
  );
}
