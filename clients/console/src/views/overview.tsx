// The store at a glance: its size, its changes over time, its models, its tags and its nodes.

import type { NodeStats } from "asof/v1";
import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import type { Model } from "../data/model";
import { countOf, formatBytes, formatCount } from "../data/numbers";
import { formatPath } from "../data/paths";
import { coverSpan } from "../data/periods";
import { formatLength } from "../data/time";
import { barAt, Bars, Chart, timeUnder } from "../parts/chart";
import { Heading } from "../parts/heading";
import { IconButton } from "../parts/icon";
import { useFirst } from "../parts/more";
import { Answer, Notice, sentenceOf } from "../parts/states";
import { TimeText } from "../parts/text";
import { commitActivity } from "../state/activity";
import type { Tag } from "../state/connection";
import { LIVE, useQuery } from "../state/query";
import { modelRoute, navigate, Route } from "../state/route";
import {
  historySpan,
  isLimited,
  mayTag,
  prunedBefore,
  readableModels,
  useSession,
} from "../state/session";
import { RemoveTagDialog } from "../writes/tag";

const CHART_PERIODS_MAX = 200;
const SPARKLINE_PERIODS_MAX = 40;

function Figure(props: { name: string; detail: ComponentChildren; children: string }): JSX.Element {
  return (
    <div class="card figure">
      <dt>{props.name}</dt>
      <dd class="amount">{props.children}</dd>
      <dd class="muted">{props.detail}</dd>
    </div>
  );
}

function Figures(): JSX.Element {
  const session = useSession();
  const { stats, models, tags, head } = session;
  const { start } = historySpan(session);
  const { journalBytes, indexBytes } = stats;
  const isEmpty = head === 0n;
  return (
    <dl class="figures">
      <Figure name="Models" detail={countOf(tags.length, "tag")}>
        {formatCount(models.length)}
      </Figure>
      <Figure
        name="Commits"
        detail={
          isEmpty ? (
            "none yet"
          ) : (
            <>
              last at <TimeText time={head} />
            </>
          )
        }
      >
        {formatCount(stats.commits)}
      </Figure>
      <Figure
        name="History"
        detail={
          !isEmpty && (
            <>
              {prunedBefore(session) === undefined ? "since " : "pruned before "}
              <TimeText time={start + 1n} />
            </>
          )
        }
      >
        {isEmpty ? "None" : formatLength(head - start)}
      </Figure>
      <Figure
        name="Size"
        detail={`journal ${formatBytes(journalBytes)}, index ${formatBytes(indexBytes)}`}
      >
        {formatBytes(journalBytes + indexBytes)}
      </Figure>
    </dl>
  );
}

function ChangesChart(): JSX.Element {
  const session = useSession();
  const span = coverSpan(historySpan(session), CHART_PERIODS_MAX, session.zone);
  const activity = commitActivity(isLimited(session) ? readableModels(session) : []);
  const query = useQuery(activity.bars(span), [activity.id, span.start, span.end, span.step], LIVE);
  return (
    <section class="card changes-chart">
      <header>
        <h2>Changes over time</h2>
        <span class="muted">
          Each bar is {formatLength(span.step)}, on a square-root scale. Click one for its commits.
        </span>
      </header>
      <Answer query={query}>
        {(bars) => (
          <Chart
            span={span}
            bars={bars}
            tagRoute={({ name }) => Route.to("log", "", { until: `tag:${name}` })}
          >
            <div
              class="chart-target"
              role="img"
              aria-label={`Changes in ${countOf(bars.length, "period")}`}
              onClick={(event) => {
                const bar = barAt(bars, timeUnder(event, span));
                if (bar) navigate(Route.to("log", "", { since: bar.start, until: bar.end }));
              }}
            />
          </Chart>
        )}
      </Answer>
    </section>
  );
}

function ModelRow({ model }: { model: Model }): JSX.Element {
  const session = useSession();
  const span = coverSpan(historySpan(session), SPARKLINE_PERIODS_MAX, session.zone);
  const count = useQuery(
    (client, call) => client.count({ model: model.name }, call),
    [model],
    LIVE,
  );
  const bars = useQuery(commitActivity([model]).bars(span), [model, span.start, span.end], LIVE);
  return (
    <tr>
      <th scope="row">
        <a href={modelRoute(model).href} title={model.name} data-row>
          {model.shortName}
        </a>
      </th>
      <td class="muted wide-only">{model.keyPaths.map(formatPath).join(", ") || "singleton"}</td>
      <td class="numeric" title={count.error && sentenceOf(count.error)}>
        {count.data ? formatCount(count.data.count) : count.error ? "unknown" : "…"}
      </td>
      <td class="sparkline">{bars.data && <Bars bars={bars.data} span={span} />}</td>
    </tr>
  );
}

function Models(): JSX.Element {
  // Each row counts its model, so only the first are shown until more are asked for.
  const [models, more] = useFirst(readableModels(useSession()), 12);
  return (
    <section class="card">
      <header>
        <h2>Models</h2>
      </header>
      <table>
        <thead>
          <tr>
            <th>Name</th>
            <th class="wide-only">Key</th>
            <th class="numeric">Resources</th>
            <th>Activity</th>
          </tr>
        </thead>
        <tbody>
          {models.map((model) => (
            <ModelRow key={model.name} model={model} />
          ))}
        </tbody>
      </table>
      {more}
    </section>
  );
}

function Tags(): JSX.Element {
  const session = useSession();
  const [tags, more] = useFirst(session.tags.toReversed(), 8);
  const [removed, setRemoved] = useState<Tag>();
  return (
    <section class="card">
      <header>
        <h2>Tags</h2>
      </header>
      {tags.length === 0 && (
        <Notice icon="tag" title="No tags">
          A tag gives a time a name.
        </Notice>
      )}
      <table>
        <tbody>
          {tags.map((tag) => (
            <tr key={tag.name}>
              <th scope="row">
                <a
                  href={Route.to("compare", "", { from: `tag:${tag.name}` }).href}
                  title="Compare with now"
                >
                  <bdi>{tag.name}</bdi>
                </a>
              </th>
              <td class="muted numeric">
                <TimeText time={tag.time} />
              </td>
              {mayTag(session) && (
                <td class="row-action">
                  <IconButton
                    name="close"
                    label={`Remove the tag ${tag.name}`}
                    onClick={() => setRemoved(tag)}
                  />
                </td>
              )}
            </tr>
          ))}
        </tbody>
      </table>
      {more}
      {removed && <RemoveTagDialog tag={removed} onClose={() => setRemoved(undefined)} />}
    </section>
  );
}

function Nodes({ nodes }: { nodes: NodeStats[] }): JSX.Element {
  return (
    <section class="card">
      <header>
        <h2>Cluster</h2>
      </header>
      <table>
        <thead>
          <tr>
            <th>Node</th>
            <th>State</th>
            <th class="numeric">Behind by</th>
          </tr>
        </thead>
        <tbody>
          {nodes.map(({ address, isUp, leads, lagCommits }) => (
            <tr key={address}>
              <th scope="row">{address}</th>
              <td>
                <span class={`badge ${isUp ? "created" : "deleted"}`}>
                  {!isUp ? "down" : leads ? "leader" : "follower"}
                </span>
              </td>
              <td class="numeric">{countOf(lagCommits, "commit")}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}

export function Overview(): JSX.Element {
  const session = useSession();
  const { nodes } = session.stats;
  const place =
    nodes.length > 0 ? `A cluster of ${countOf(nodes.length, "node")}` : "A single node";
  return (
    <>
      <Heading title="Overview" detail={`${place} at ${location.host}`} />
      <Figures />
      {readableModels(session).length === 0 ? (
        <section class="card">
          <Notice title="There are no models yet">
            Register one with <code>asof schema add</code>, and it will appear here.
          </Notice>
        </section>
      ) : (
        <>
          <ChangesChart />
          <div class="side-by-side">
            <Models />
            <Tags />
          </div>
        </>
      )}
      {nodes.length > 0 && <Nodes nodes={nodes} />}
    </>
  );
}
