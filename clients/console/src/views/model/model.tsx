// A model as a table, at the time of its timeline.

import type { JSX } from "preact";
import { allColumns, chosenColumns, inQuery } from "../../data/columns";
import type { Model } from "../../data/model";
import { countOf, formatCount } from "../../data/numbers";
import { fromTimestamp, parseTime, toTimestamp } from "../../data/time";
import { FilterInput, filterProblem } from "../../parts/filter_input";
import { Heading } from "../../parts/heading";
import { Icon } from "../../parts/icon";
import { Pager } from "../../parts/pager";
import { Answer, Notice } from "../../parts/states";
import { Timeline } from "../../parts/timeline";
import { commitActivity } from "../../state/activity";
import { collect, LIVE, useQuery } from "../../state/query";
import { navigate, type Parameters, Route } from "../../state/route";
import { timeIn, useSession } from "../../state/session";
import { ColumnChooser } from "./column_chooser";
import { Download } from "./download";
import { Table } from "./table";

const PAGE_ROWS = 50;

// The server's pages lead only forward. This has the position of the page before each one seen.
const previousPages = new Map<string, string>();

function exampleFilter(model: Model): string {
  const columns = allColumns(model).filter(({ isKey }) => !isKey);
  const withLook = (look: string): string | undefined =>
    columns.filter(({ shape }) => shape.kind === "leaf" && shape.look === look).map(inQuery)[0];
  const [text, number] = [withLook("text"), withLook("number")];
  const tests = [text && `${text} = "a*"`, number && `${number} > 10`];
  return tests.filter(Boolean).join(" AND ") || "any word";
}

export function ModelView({ model }: { model: Model }): JSX.Element {
  const session = useSession();
  const { route } = session;
  const at = timeIn(session, "at");
  const [where, orderBy, resume] = [route.get("where"), route.get("order"), route.get("page")];
  const columns = chosenColumns(model, route.getAll("column"));
  const mask = model.maskOf(columns.map(({ path }) => path));
  const selection = { model: model.name, where, orderBy, mask, end: toTimestamp(at) };

  const page = useQuery(
    async (client, call) => {
      let readTime = at;
      const onHeader = (header: Headers): void => {
        readTime ??= parseTime(header.get("asof-time") ?? "", "utc");
      };
      const request = { ...selection, resume, limit: BigInt(PAGE_ROWS) };
      const items = await collect(client.getAll(request, { ...call, onHeader }));
      const rows = items.map(({ value, time }) => ({
        resource: model.decode(value),
        time: fromTimestamp(time),
      }));
      return { rows, columns, readTime, resume, next: items.at(-1)?.position };
    },
    [model, at, where, orderBy, resume, columns.map(({ name }) => name).join()],
    at ?? LIVE,
  );
  const count = useQuery(
    (client, call) => client.count({ model: model.name, where, at: toTimestamp(at) }, call),
    [model, at, where],
    at ?? LIVE,
  );
  if (page.data?.next) previousPages.set(page.data.next, page.data.resume);

  const firstPage = route.with({ page: undefined, row: undefined });
  const change = (changes: Parameters): void => navigate(firstPage.with(changes));
  const skipped = Number(route.get("row")) || 0;
  const previous = previousPages.get(resume);
  const problem = filterProblem(page.error);
  return (
    <>
      <Heading
        title={model.shortName}
        detail={
          <span class="answer" aria-busy={count.isLoading}>
            {model.name !== model.shortName && `${model.name} · `}
            {count.data ? countOf(count.data.count, where ? "matching resource" : "resource") : "…"}
          </span>
        }
      >
        <a
          class="button"
          href={Route.to("log", "", { model: model.name, until: route.get("at") }).href}
        >
          <Icon name="log" /> Log
        </a>
        {at !== undefined && (
          <a
            class="button"
            href={Route.to("compare", "", { model: model.name, from: route.get("at"), where }).href}
          >
            <Icon name="compare" /> Compare with now
          </a>
        )}
      </Heading>
      <Timeline activity={commitActivity([model])} />
      <section class="card" aria-label="Resources">
        <div class="toolbar card-toolbar">
          <FilterInput
            value={where}
            example={exampleFilter(model)}
            problem={problem}
            onChange={(typed) => change({ where: typed })}
          />
          <ColumnChooser model={model} chosen={columns} onChange={(column) => change({ column })} />
          <Download model={model} columns={columns} selection={selection} />
        </div>
        {problem ? (
          <Notice icon="search" title="The filter has a mistake">
            Correct it above, and press Enter.
          </Notice>
        ) : (
          <Answer query={page}>
            {({ rows, columns: shown, readTime, next }) =>
              rows.length === 0 ? (
                <Notice title={where ? "Nothing matches this filter" : "No resources"}>
                  {at === undefined ? "There are none now." : "There were none at this time."}
                </Notice>
              ) : (
                <>
                  <Table
                    model={model}
                    columns={shown}
                    rows={rows}
                    onOrder={(order) => change({ order })}
                  />
                  <Pager
                    links={[
                      ["First", resume !== "" && firstPage],
                      [
                        "Previous",
                        previous !== undefined &&
                          route.with({
                            page: previous,
                            row: previous && String(skipped - PAGE_ROWS),
                          }),
                      ],
                      // Later pages are as of the first one's time, so the view is no longer live.
                      [
                        "Next",
                        Boolean(next) &&
                          !page.isLoading &&
                          route.with({
                            at: route.get("at") || readTime,
                            page: next,
                            row: String(skipped + PAGE_ROWS),
                          }),
                      ],
                    ]}
                  >
                    {formatCount(skipped + 1)} to {formatCount(skipped + rows.length)}
                    {count.data && !count.isLoading && ` of ${formatCount(count.data.count)}`}
                  </Pager>
                </>
              )
            }
          </Answer>
        )}
      </section>
    </>
  );
}
