// What differs between two times or tags.

import type { JSX } from "preact";
import type { Model } from "../data/model";
import type { Time } from "../data/time";
import { type ChangesPage, keyOfChange, readChanges, ResourceChanges } from "../parts/changes";
import { FilterInput, filterProblem } from "../parts/filter_input";
import { Heading } from "../parts/heading";
import { IconButton } from "../parts/icon";
import { ModelSelect } from "../parts/model_select";
import { Pager } from "../parts/pager";
import { Answer, Notice } from "../parts/states";
import { TimeInput } from "../parts/time_input";
import { LIVE, useQuery } from "../state/query";
import { navigate, type Parameters } from "../state/route";
import { modelNamed, readableModels, timeIn, useSession } from "../state/session";

const PAGE_RESOURCES = 25;
const RESOURCES_OF_EACH_MODEL = 5;

function NoDifference(): JSX.Element {
  return (
    <Notice icon="compare" title="No difference">
      Everything here was the same at both times.
    </Notice>
  );
}

function AllModels({ from, to }: { from: Time; to?: Time }): JSX.Element {
  const session = useSession();
  const query = useQuery(
    async (client, call) => {
      const pages: [Model, ChangesPage][] = [];
      for (const model of readableModels(session)) {
        const page = await readChanges(model, { from, to, count: RESOURCES_OF_EACH_MODEL })(
          client,
          call,
        );
        if (page.changes.length > 0) pages.push([model, page]);
      }
      return pages;
    },
    [session.models, from, to],
    to ?? LIVE,
  );
  return (
    <Answer query={query}>
      {(pages) =>
        pages.length === 0 ? (
          <NoDifference />
        ) : (
          pages.map(([model, { changes, hasMore }]) => (
            <div key={model.name} class="card-body">
              <h2>{model.shortName}</h2>
              <ResourceChanges changes={changes} at={to} />
              {hasMore && (
                <a class="more" href={session.route.with({ model: model.name }).href}>
                  See all the differences in {model.shortName}
                </a>
              )}
            </div>
          ))
        )
      }
    </Answer>
  );
}

function OneModel({ model, from, to }: { model: Model; from: Time; to?: Time }): JSX.Element {
  const { route } = useSession();
  const where = route.get("where");
  const lastKey = route.getAll("after");
  const after = lastKey.length > 0 ? lastKey : undefined;
  const query = useQuery(
    readChanges(model, { from, to, where, after, count: PAGE_RESOURCES }),
    [model, from, to, where, JSON.stringify(after)],
    to ?? LIVE,
  );
  const firstPage = route.with({ after: undefined });
  const problem = filterProblem(query.error);
  return (
    <>
      <div class="toolbar card-toolbar">
        <FilterInput
          value={where}
          example="a word, or field = value"
          problem={problem}
          onChange={(typed) => navigate(firstPage.with({ where: typed }))}
        />
      </div>
      {!problem && (
        <Answer query={query}>
          {({ changes, hasMore }) => {
            const last = changes.at(-1);
            return (
              <>
                {last ? (
                  <div class="card-body">
                    <ResourceChanges changes={changes} at={to} />
                  </div>
                ) : (
                  <NoDifference />
                )}
                <Pager
                  links={[
                    ["First", after && firstPage],
                    ["Next", hasMore && last && route.with({ after: keyOfChange(last) })],
                  ]}
                />
              </>
            );
          }}
        </Answer>
      )}
    </>
  );
}

export function CompareView(): JSX.Element {
  const session = useSession();
  const { route, tags, head } = session;
  const [from, to] = [timeIn(session, "from"), timeIn(session, "to")];
  const model = route.get("model") ? modelNamed(session, route.get("model")) : undefined;
  const change = (changes: Parameters): void =>
    navigate(route.with({ after: undefined, ...changes }));
  return (
    <>
      <Heading title="Compare" detail="What differs between two times or tags" />
      <section class="card" aria-label="Differences">
        <div class="toolbar card-toolbar">
          <TimeInput
            label="From"
            value={route.get("from")}
            placeholder="a time or a tag"
            onChange={(value) => change({ from: value })}
          />
          <IconButton
            name="compare"
            label="Swap the times"
            disabled={from === undefined}
            onClick={() => change({ from: route.get("to") || head, to: route.get("from") })}
          />
          <TimeInput
            label="To"
            value={route.get("to")}
            placeholder="now"
            onChange={(value) => change({ to: value })}
          />
          <ModelSelect
            value={model}
            allowsAll
            onChange={(name) => change({ model: name, where: undefined })}
          />
        </div>
        {from === undefined ? (
          <Notice icon="compare" title="Choose a time to compare from">
            Type a date, an age such as <code>7d ago</code>, or a tag.
            <span class="suggestions">
              {tags.slice(-6).map(({ name }) => (
                <a key={name} class="badge tag" href={route.with({ from: `tag:${name}` }).href}>
                  <bdi>{name}</bdi>
                </a>
              ))}
            </span>
          </Notice>
        ) : model ? (
          <OneModel key={model.name} model={model} from={from} to={to} />
        ) : (
          <AllModels from={from} to={to} />
        )}
      </section>
    </>
  );
}
