// The log: commits by author, model and time, each of which opens into its changes.

import type { LoggedCommit } from "asof/v1";
import type { JSX } from "preact";
import { useId, useState } from "preact/hooks";
import type { Model } from "../data/model";
import { formatCount } from "../data/numbers";
import { fromTimestamp, toIso, toTimestamp } from "../data/time";
import { readChanges, ResourceChanges } from "../parts/changes";
import { Heading } from "../parts/heading";
import { Icon } from "../parts/icon";
import { ModelSelect } from "../parts/model_select";
import { Pager } from "../parts/pager";
import { Answer, Notice } from "../parts/states";
import { Author, TimeText } from "../parts/text";
import { TimeInput } from "../parts/time_input";
import { collect, LIVE, useQuery } from "../state/query";
import { modelRoute, navigate, type Parameters, Route } from "../state/route";
import {
  isLimited,
  mayTag,
  mayWrite,
  modelNamed,
  prunedBefore,
  readableModels,
  timeIn,
  useSession,
} from "../state/session";
import { TagDialog } from "../writes/tag";
import { UndoDialog } from "../writes/undo";
import { RewriteDetails, rewriteSummary } from "./rewrite";

const PAGE_COMMITS = 40;
const CHANGES_OF_MODEL_MAX = 10;

function ModelChanges({ model, commit }: { model: Model; commit: LoggedCommit }): JSX.Element {
  const to = fromTimestamp(commit.time);
  const span = { from: to - 1n, to };
  const query = useQuery(readChanges(model, { ...span, count: CHANGES_OF_MODEL_MAX }), [model, to]);
  return (
    <Answer query={query}>
      {({ changes, hasMore }) => (
        <>
          {changes.length === 0 && (
            <p class="faint">Its writes to {model.shortName} changed nothing.</p>
          )}
          <ResourceChanges changes={changes} at={to} />
          {hasMore && (
            <a class="more" href={Route.to("compare", "", { ...span, model: model.name }).href}>
              See all its changes to {model.shortName}
            </a>
          )}
        </>
      )}
    </Answer>
  );
}

/** `only` is the model that the log is limited to. */
function OpenCommit({ commit, only }: { commit: LoggedCommit; only?: Model }): JSX.Element {
  const session = useSession();
  const time = fromTimestamp(commit.time);
  const models = session.models.filter(({ name }) => commit.models.includes(name));
  const [dialog, setDialog] = useState<"undo" | "tag">();
  const close = (): void => setDialog(undefined);
  return (
    <div class="open-commit">
      <div class="toolbar">
        <span class="muted spacer">
          Committed at <TimeText time={time} exact />
        </span>
        {models.slice(0, 3).map((model) => (
          <a key={model.name} class="button" href={modelRoute(model, { at: time }).href}>
            <Icon name="table" /> {model.shortName} then
          </a>
        ))}
        {mayTag(session) && (
          <button type="button" onClick={() => setDialog("tag")}>
            <Icon name="tag" /> Tag
          </button>
        )}
        {mayWrite(session) && (
          <button type="button" onClick={() => setDialog("undo")}>
            <Icon name="undo" /> Undo
          </button>
        )}
      </div>
      {models.map((model) => (
        <ModelChanges key={model.name} model={model} commit={commit} />
      ))}
      {dialog === "tag" && <TagDialog time={time} onClose={close} />}
      {dialog === "undo" && <UndoDialog commit={commit} only={only} onClose={close} />}
    </div>
  );
}

function CommitItem({ commit, only }: { commit: LoggedCommit; only?: Model }): JSX.Element {
  const { route, tags, models, head } = useSession();
  const time = fromTimestamp(commit.time);
  const open = route.getAll("open");
  const isOpen = open.includes(toIso(time));
  const toggled = route.with({
    open: isOpen ? open.filter((each) => each !== toIso(time)) : [...open, toIso(time)],
  });
  // A live log stops where it is, or new commits would push the open one off its page.
  const toggle = (): void =>
    navigate(toggled.with({ page: route.get("page") || (route.get("until") ? "" : head) }), {
      replace: true,
    });
  const counts = { created: commit.created, updated: commit.updated, deleted: commit.deleted };
  return (
    <li>
      <button type="button" class="entry branch" aria-expanded={isOpen} data-row onClick={toggle}>
        <Icon name="right" />
        <TimeText time={time} />
        <Author name={commit.author} />
        <bdi class="entry-comment">{commit.comment}</bdi>
        {tags
          .filter((tag) => tag.time === time)
          .map(({ name }) => (
            <bdi key={name} class="badge tag">
              {name}
            </bdi>
          ))}
        <span class="muted entry-models">
          {models
            .filter(({ name }) => commit.models.includes(name))
            .map(({ shortName }) => shortName)
            .join(", ")}
        </span>
        {commit.rewrite && <span class="badge tag">{rewriteSummary(commit.rewrite)}</span>}
        {Object.entries(counts).map(
          ([kind, count]) =>
            count > 0n && (
              <span key={kind} class={`badge ${kind}`}>
                {formatCount(count)} {kind}
              </span>
            ),
        )}
      </button>
      {isOpen &&
        (commit.rewrite ? (
          <RewriteDetails rewrite={commit.rewrite} />
        ) : (
          <OpenCommit commit={commit} only={only} />
        ))}
    </li>
  );
}

export function LogView(): JSX.Element {
  const session = useSession();
  const { route } = session;
  const authorId = useId();
  const author = route.get("author");
  const [typedAuthor, setTypedAuthor] = useState<string>();
  const firstModel = isLimited(session) ? readableModels(session)[0] : undefined;
  const model = route.get("model") ? modelNamed(session, route.get("model")) : firstModel;
  const [since, until, pageStart] = ["since", "until", "page"].map((name) => timeIn(session, name));

  const query = useQuery(
    async (client, call) => {
      const chosen = {
        model: model?.name,
        author: author || undefined,
        limit: BigInt(PAGE_COMMITS),
      };
      const [found, later] = await Promise.all([
        collect(
          client.log(
            {
              ...chosen,
              since: toTimestamp(since),
              until: toTimestamp(pageStart ?? until),
              limit: chosen.limit + 1n,
            },
            call,
          ),
        ),
        pageStart === undefined
          ? []
          : collect(
              client.log(
                {
                  ...chosen,
                  since: toTimestamp(pageStart),
                  until: toTimestamp(until),
                  oldestFirst: true,
                },
                call,
              ),
            ),
      ]);
      return {
        commits: found.slice(0, PAGE_COMMITS),
        older: found[PAGE_COMMITS],
        newer: later.at(-1),
      };
    },
    [model, author, since, until, pageStart],
    pageStart ?? until ?? LIVE,
  );

  const firstPage = route.with({ page: undefined, open: undefined });
  const change = (changes: Parameters): void => navigate(firstPage.with(changes));
  const pageOf = (commit: LoggedCommit | undefined): Route | undefined =>
    commit && firstPage.with({ page: fromTimestamp(commit.time) });
  const oldest = prunedBefore(session);
  const isFiltered = Boolean(author) || since !== undefined || until !== undefined;
  return (
    <>
      <Heading
        title="Log"
        detail="Every commit that wrote a resource or changed the past, newest first"
      >
        <button
          type="button"
          class="live"
          aria-pressed={(pageStart ?? until) === undefined}
          onClick={() =>
            change(
              (pageStart ?? until) === undefined ? { page: session.head } : { until: undefined },
            )
          }
        >
          Live
        </button>
      </Heading>
      <section class="card" aria-label="Commits">
        <div class="toolbar card-toolbar">
          <div class="field">
            <label for={authorId}>Author</label>
            <input
              id={authorId}
              size={12}
              list={`${authorId}-seen`}
              placeholder="anyone"
              autocomplete="off"
              value={typedAuthor ?? author}
              onInput={(event) => setTypedAuthor(event.currentTarget.value)}
              onChange={(event) => {
                setTypedAuthor(undefined);
                change({ author: event.currentTarget.value.trim() });
              }}
            />
            <datalist id={`${authorId}-seen`}>
              {[...new Set(query.data?.commits.map((commit) => commit.author))].map((name) => (
                <option key={name} value={name} />
              ))}
            </datalist>
          </div>
          <ModelSelect
            value={model}
            allowsAll={!isLimited(session)}
            onChange={(name) => change({ model: name })}
          />
          <TimeInput
            label="After"
            value={route.get("since")}
            placeholder="the start"
            onChange={(value) => change({ since: value })}
          />
          <TimeInput
            label="Until"
            value={route.get("until")}
            placeholder="now"
            onChange={(value) => change({ until: value })}
          />
        </div>
        <Answer query={query}>
          {({ commits, older, newer }) => (
            <>
              {commits.length === 0 && (
                <Notice icon="log" title="No commits">
                  {isFiltered ? "None fits these choices." : "Nothing has been written yet."}
                </Notice>
              )}
              <ul class="entries commits">
                {commits.map((commit) => (
                  <CommitItem
                    key={String(fromTimestamp(commit.time))}
                    commit={commit}
                    only={model}
                  />
                ))}
              </ul>
              <Pager
                links={[
                  ["Newest", newer && firstPage],
                  ["Newer", pageOf(newer)],
                  ["Older", pageOf(older)],
                ]}
              >
                {!older && oldest !== undefined && (since === undefined || since < oldest) && (
                  <>
                    The commits before <TimeText time={oldest} /> have been pruned.
                  </>
                )}
              </Pager>
            </>
          )}
        </Answer>
      </section>
    </>
  );
}
