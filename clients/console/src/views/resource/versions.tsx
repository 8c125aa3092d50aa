// A resource's versions up to the time of its timeline, newest first, a page at a time.

import { ChangeType } from "asof";
import type { Change } from "asof/v1";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Node } from "../../data/shape";
import { fromTimestamp, type Time, toIso, toTimestamp } from "../../data/time";
import {
  changesBesideKey,
  FieldChanges,
  KindBadge,
  type ResourceChange,
} from "../../parts/changes";
import { Icon } from "../../parts/icon";
import { Pager } from "../../parts/pager";
import { Answer } from "../../parts/states";
import { Author, CommitLink, TimeText } from "../../parts/text";
import { collectVersions, LIVE, type Read, useQuery } from "../../state/query";
import { mayWrite, prunedBefore, useSession } from "../../state/session";
import { Missing } from "./missing";
import type { Subject } from "./subject";

const PAGE_VERSIONS = 25;

interface Version extends ResourceChange {
  time: Time;
  author: string;
  comment: string;
}

interface VersionsPage {
  versions: Version[];
  /** The times at which the pages on either side start. */
  older?: Time;
  newer?: Time;
}

function readVersions({ model, named }: Subject, at: Time | undefined): Read<VersionsPage> {
  const stateOf = (change: Change | undefined): Node =>
    model.decode(change?.type === ChangeType.DELETED ? undefined : change?.value);
  return async (client, call) => {
    const read = (request: object): Promise<Change[]> =>
      collectVersions(client.history({ ...named, ...request }, call));
    const limit = BigInt(PAGE_VERSIONS);
    const [found, later] = await Promise.all([
      // One more than a page shows what the page's last version changed.
      read({ until: toTimestamp(at), newestFirst: true, limit: limit + 1n }),
      at === undefined
        ? []
        : read({ since: toTimestamp(at), limit, mask: model.maskOf(model.keyPaths) }),
    ]);
    const timeOf = (change: Change | undefined): Time | undefined =>
      change && fromTimestamp(change.time);
    return {
      versions: found.slice(0, PAGE_VERSIONS).map((change, index) => ({
        time: fromTimestamp(change.time),
        model,
        author: change.author,
        comment: change.comment,
        before: stateOf(found[index + 1]),
        after: stateOf(change),
      })),
      older: timeOf(found[PAGE_VERSIONS]),
      newer: timeOf(later.at(-1)),
    };
  };
}

function VersionItem(props: {
  version: Version;
  isPicked: boolean;
  onPick: () => void;
  onRevert?: () => void;
}): JSX.Element {
  const session = useSession();
  const { route } = session;
  const { time, author, comment, before, after } = props.version;
  const changes = changesBesideKey(props.version);
  const isFirstKept = before.value === undefined && time <= (prunedBefore(session) ?? time - 1n);
  return (
    <li>
      <div class="entry">
        <input
          type="checkbox"
          aria-label={`Compare the version of ${toIso(time)}`}
          checked={props.isPicked}
          onChange={props.onPick}
        />
        <a href={route.with({ at: time, tab: undefined }).href} data-row>
          <TimeText time={time} exact />
        </a>
        <Author name={author} />
        {isFirstKept ? (
          <span class="badge">earlier versions are pruned</span>
        ) : (
          (before.value === undefined || after.value === undefined) && (
            <KindBadge before={before} after={after} />
          )
        )}
        <bdi class="entry-comment">{comment}</bdi>
        <span class="entry-actions">
          <CommitLink class="button quiet" time={time}>
            Commit
          </CommitLink>
          {props.onRevert && after.value !== undefined && (
            <button type="button" class="quiet" onClick={props.onRevert}>
              Revert to this
            </button>
          )}
        </span>
      </div>
      {changes.length === 0 && before.value && after.value ? (
        <p class="field-changes faint">The write changed nothing.</p>
      ) : (
        <FieldChanges changes={changes} firstCount={4} />
      )}
    </li>
  );
}

export function VersionsTab(props: {
  subject: Subject;
  at?: Time;
  onRevert: (to: Time) => void;
}): JSX.Element {
  const { subject, at } = props;
  const session = useSession();
  const { route } = session;
  const query = useQuery(readVersions(subject, at), [subject, at], LIVE);
  // They stay picked from page to page.
  const [picked, setPicked] = useState<Time[]>([]);
  const pick = (time: Time): void =>
    setPicked(
      picked.includes(time) ? picked.filter((each) => each !== time) : [...picked.slice(-1), time],
    );
  const [from, to] = picked.toSorted((a, b) => Number(a - b));
  return (
    <Answer query={query}>
      {({ versions, older, newer }) =>
        versions.length === 0 ? (
          <Missing subject={subject} at={at} />
        ) : (
          <>
            <div class="toolbar card-toolbar sticky">
              <span class="muted spacer">
                {from === undefined
                  ? "Tick any two versions to compare them."
                  : `${picked.length} of 2 versions ticked`}
              </span>
              <a
                class="button"
                aria-disabled={to === undefined}
                href={
                  to === undefined
                    ? undefined
                    : route.with({ tab: "difference", from, at: to }).href
                }
              >
                <Icon name="compare" /> Compare the two
              </a>
            </div>
            <ul class="entries versions">
              {versions.map((version, index) => (
                <VersionItem
                  key={String(version.time)}
                  version={version}
                  isPicked={picked.includes(version.time)}
                  onPick={() => pick(version.time)}
                  onRevert={
                    mayWrite(session) && (index > 0 || newer !== undefined)
                      ? () => props.onRevert(version.time)
                      : undefined
                  }
                />
              ))}
            </ul>
            <Pager
              links={[
                ["Newest", newer !== undefined && route.with({ at: undefined })],
                ["Newer", newer !== undefined && route.with({ at: newer })],
                ["Older", older !== undefined && route.with({ at: older })],
              ]}
            />
          </>
        )
      }
    </Answer>
  );
}
