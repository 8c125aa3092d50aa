// Chooses one of a resource's numbers, and reads its values over time.

import { ChangeType } from "asof";
import type { Change } from "asof/v1";
import type { JSX } from "preact";
import { useId } from "preact/hooks";
import { findPaths } from "../../data/differences";
import { countOf } from "../../data/numbers";
import { formatPath, parsePath } from "../../data/paths";
import { roundStep, type Span } from "../../data/periods";
import { isNumber, type Node, nodeAt, type Path } from "../../data/shape";
import { formatLength, fromTimestamp, type Time, toDuration, toTimestamp } from "../../data/time";
import { Answer, Notice } from "../../parts/states";
import { collectVersions, LIVE, type Read, useQuery } from "../../state/query";
import { navigate } from "../../state/route";
import { timeIn, useSession } from "../../state/session";
import { LinePlot, type Point } from "./line_plot";
import { Missing } from "./missing";
import { readState, type State, type Subject } from "./subject";

// About one for each pixel.
const POINTS_MAX = 1000;
const CHOICES_MAX = 500;

interface Series {
  points: Point[];
  /** If there were too many versions, only the last of each such length of time is a point. */
  step?: bigint;
}

function numberAt(resource: Node, path: Path): string | undefined {
  const node = nodeAt(resource, path);
  return node && isNumber(node) ? (node.value as string | undefined) : undefined;
}

function readSeries(
  { model, named }: Subject,
  path: Path,
  { start, end }: Partial<Span>,
): Read<Series> {
  const pointOf = ({ type, value, time }: Change): Point => ({
    time: fromTimestamp(time),
    text: type === ChangeType.DELETED ? undefined : numberAt(model.decode(value), path),
  });
  return async (client, call) => {
    const mask = model.maskOf([path]);
    const read = async (request: object): Promise<Point[]> =>
      (await collectVersions(client.history({ ...named, mask, ...request }, call))).map(pointOf);
    const within = { since: toTimestamp(start), until: toTimestamp(end) };
    const [all, [last], earlier] = await Promise.all([
      read({ ...within, limit: BigInt(POINTS_MAX + 1) }),
      read({ ...within, newestFirst: true, limit: 1n }),
      // The value that the span starts with.
      start === undefined ? [] : read({ until: within.since, newestFirst: true, limit: 1n }),
    ]);
    const [first] = all;
    if (all.length <= POINTS_MAX || !first || !last) return { points: [...earlier, ...all] };
    const step = roundStep({ start: first.time, end: last.time }, POINTS_MAX);
    const thinned = await read({
      ...within,
      since: toTimestamp(first.time),
      step: toDuration(step),
    });
    return { points: [...earlier, first, ...thinned], step };
  };
}

function Plot(props: { subject: Subject; path: string; at?: Time; state?: State }): JSX.Element {
  const { subject, path, at, state } = props;
  const session = useSession();
  const { route } = session;
  const [start, end] = [timeIn(session, "start"), timeIn(session, "end")];
  const query = useQuery(
    readSeries(subject, parsePath(path), { start, end }),
    [subject, path, start, end],
    end ?? LIVE,
  );
  return (
    <Answer query={query}>
      {({ points, step }) =>
        points.every(({ text }) => text === undefined) ? (
          <Notice icon="plot" title="No values">
            It held no number in this span.
          </Notice>
        ) : (
          <div class="card-body">
            <LinePlot
              label={path}
              points={points}
              span={{
                start: start ?? points[0]?.time ?? 0n,
                end: end ?? points.at(-1)?.time ?? 0n,
              }}
              marked={at}
              current={
                state && { time: state.time ?? 0n, text: numberAt(state.resource, parsePath(path)) }
              }
              onZoom={(span) => navigate(route.with({ start: span.start, end: span.end }))}
              onPick={(time) => navigate(route.with({ at: time }))}
            />
            <p class="muted">
              {step === undefined
                ? `${countOf(points.length, "version")}.`
                : `There are too many versions to draw, so this is the last of each ` +
                  `${formatLength(step)}, and may miss a spike.`}{" "}
              Drag across the plot to zoom in, or click it to go to that time.
            </p>
          </div>
        )
      }
    </Answer>
  );
}

function numberPaths({ model }: Subject, resource: Node): string[] {
  return findPaths(resource, isNumber)
    .filter((path) => !model.isInKey(path))
    .slice(0, CHOICES_MAX)
    .map(formatPath);
}

export function PlotTab({ subject, at }: { subject: Subject; at?: Time }): JSX.Element {
  const { route } = useSession();
  const id = useId();
  const state = useQuery(readState(subject, at), [subject, at], at ?? LIVE);
  const own = state.data ? numberPaths(subject, state.data.resource) : [];
  const path = route.get("path") || own[0];
  if (path === undefined) {
    return (
      <Answer query={state}>
        {({ time }) =>
          time === undefined ? (
            <Missing subject={subject} at={at} />
          ) : (
            <Notice icon="plot" title="Nothing to plot">
              It has no numbers at this time.
            </Notice>
          )
        }
      </Answer>
    );
  }
  return (
    <>
      <div class="toolbar card-toolbar">
        <div class="field">
          <label for={id}>Number</label>
          <select
            id={id}
            value={path}
            onChange={(event) => navigate(route.with({ path: event.currentTarget.value }))}
          >
            {[...new Set([...own, path])].map((each) => (
              <option key={each} value={each}>
                {each}
              </option>
            ))}
          </select>
        </div>
        <span class="spacer" />
        {(route.get("start") || route.get("end")) && (
          <a class="button" href={route.with({ start: undefined, end: undefined }).href}>
            Show all time
          </a>
        )}
      </div>
      <Plot key={path} subject={subject} path={path} at={at} state={state.data} />
    </>
  );
}
