// Chooses the time of a view: by dragging, by stepping from commit to commit, by typing, or live.

import { ConnectError } from "asof";
import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { coverSpan, type Span } from "../data/periods";
import {
  clamp,
  floorTo,
  formatTime,
  MICROSECOND,
  MILLISECOND,
  SECOND,
  type Time,
  toIso,
} from "../data/time";
import type { Activity } from "../state/activity";
import { useQuery } from "../state/query";
import { navigate, Route } from "../state/route";
import { historySpan, mayTag, prunedBefore, timeIn, useSession } from "../state/session";
import { useShortcuts } from "../state/shortcuts";
import { TagDialog } from "../writes/tag";
import { Chart, percentAt, timeUnder } from "./chart";
import { Icon, IconButton } from "./icon";
import { sentenceOf } from "./states";
import { TimeInput } from "./time_input";

const PERIODS_MAX = 160;
const ZOOM_FACTOR = 4n;
const ZOOM_MAX = 24;
const SPAN_MIN = 20n * MICROSECOND;

// A drag reads no more often than this. Browsers also limit how often an address may change.
const DRAG_INTERVAL_MS = 120;

/** Returns the part of the history that is shown. It moves only when the time would leave it. */
function useZoomedSpan(whole: Span, time: Time, zoom: number): Span {
  const shown = useRef({ zoom: 0, start: whole.start });
  if (zoom === 0) return whole;
  const length = (whole.end - whole.start) / ZOOM_FACTOR ** BigInt(zoom) + 1n;
  const { start } = shown.current;
  if (zoom !== shown.current.zoom || time < start || time > start + length) {
    shown.current = { zoom, start: clamp(time - length / 2n, whole.start, whole.end - length) };
  }
  return { start: shown.current.start, end: shown.current.start + length };
}

export function Timeline({ activity }: { activity: Activity }): JSX.Element {
  const session = useSession();
  const { client, route, zone, head } = session;
  const at = timeIn(session, "at");
  const whole = historySpan(session);
  const zoom = Math.min(ZOOM_MAX, Math.max(0, Math.trunc(Number(route.get("zoom")) || 0)));
  const zoomed = useZoomedSpan(whole, clamp(at ?? head, whole.start, whole.end), zoom);
  const span = coverSpan(zoomed, PERIODS_MAX, zone);
  const question = [activity.id, span.start, span.step, span.count];
  const bars = useQuery(activity.bars(span), question, span.end).data ?? [];

  const input = useRef<HTMLInputElement>(null);
  const [isTagging, setIsTagging] = useState(false);
  const [dragged, setDragged] = useState<Time>();
  const drag = useRef({ timer: 0, time: 0n });
  const steps = useRef(Promise.resolve());

  // These start from the address as it is now, since they can run after a wait.
  const routeAt = (time: Time | string | undefined): Route =>
    Route.parse(location.hash).with({ at: time, page: undefined, row: undefined });
  const goTo = (time: Time | string | undefined, replace = false): void =>
    navigate(routeAt(time), { replace });

  const stepOnce = async (side: "after" | "until"): Promise<void> => {
    const from = timeIn({ ...session, route: Route.parse(location.hash) }, "at") ?? head;
    // The nearest commit up to a time is the one that is shown already.
    const times = await activity.near(client, from, side, side === "after" ? 1n : 2n);
    const [nearest, second] = times;
    const isLive = !Route.parse(location.hash).get("at");
    const target = side === "until" && (nearest === from || isLive) ? second : nearest;
    // A version from before a prune can be seen only from the oldest time on.
    const kept = target === undefined || target >= whole.start ? target : whole.start;
    if (kept !== undefined && kept !== from) goTo(kept);
    else
      session.announce(`There is no ${side === "after" ? "later" : "earlier"} ${activity.noun}.`);
  };
  // Quick presses each make a step, one after another.
  const step = (side: "after" | "until"): void => {
    steps.current = steps.current
      .then(() => stepOnce(side))
      .catch((reason: unknown) => session.announce(sentenceOf(ConnectError.from(reason))));
  };

  const dragTo = (event: PointerEvent): Time => {
    const grain = span.step > 10n * SECOND ? SECOND : span.step > SECOND / 50n ? MILLISECOND : 1n;
    const time = clamp(floorTo(timeUnder(event, span), grain), whole.start, whole.end);
    drag.current.time = time;
    setDragged(time);
    return time;
  };
  const endDrag = (): void => {
    if (dragged === undefined) return;
    clearTimeout(drag.current.timer);
    drag.current.timer = 0;
    goTo(drag.current.time === head ? undefined : drag.current.time, true);
    setDragged(undefined);
  };

  const shown = dragged ?? at ?? head;
  const jump = (periods: bigint): void =>
    goTo(clamp(shown + periods * span.step, whole.start, whole.end));
  const sliderKeys: Record<string, (() => void) | undefined> = {
    ArrowLeft: () => step("until"),
    ArrowRight: () => step("after"),
    PageDown: () => jump(-10n),
    PageUp: () => jump(10n),
    Home: () => goTo(prunedBefore(session) ?? whole.start + 1n),
    End: () => goTo(undefined),
  };
  useShortcuts({
    "[": sliderKeys.ArrowLeft,
    "]": sliderKeys.ArrowRight,
    l: sliderKeys.End,
    t: () => input.current?.select(),
  });
  const zoomTo = (level: number): void =>
    navigate(route.with({ zoom: level > 0 ? String(level) : undefined }), { replace: true });

  return (
    <section class="card timeline" aria-label="Timeline">
      <div class="toolbar">
        <TimeInput
          label="As of"
          inputRef={input}
          value={dragged === undefined ? route.get("at") : toIso(dragged)}
          placeholder="now"
          onChange={goTo}
        />
        <div class="button-group">
          <IconButton
            name="left"
            label={`Previous ${activity.noun}`}
            onClick={() => step("until")}
          />
          <IconButton
            name="right"
            label={`Next ${activity.noun}`}
            disabled={at === undefined}
            onClick={() => step("after")}
          />
        </div>
        <button
          type="button"
          class="live"
          aria-pressed={at === undefined}
          onClick={() => goTo(at === undefined ? head : undefined)}
        >
          Live
        </button>
        <span class="spacer" />
        {mayTag(session) && (
          <button type="button" onClick={() => setIsTagging(true)}>
            <Icon name="tag" /> Tag
          </button>
        )}
        <div class="button-group">
          <IconButton
            name="minus"
            label="Zoom out"
            disabled={zoom === 0}
            onClick={() => zoomTo(zoom - 1)}
          />
          <IconButton
            name="plus"
            label="Zoom in"
            disabled={zoomed.end - zoomed.start < ZOOM_FACTOR * SPAN_MIN}
            onClick={() => zoomTo(zoom + 1)}
          />
        </div>
      </div>
      <Chart
        span={span}
        bars={bars}
        dimAfter={shown}
        tagRoute={({ name }) => routeAt(`tag:${name}`)}
      >
        <div
          class="slider"
          role="slider"
          tabIndex={0}
          aria-label="Time"
          aria-valuemin={0}
          aria-valuemax={100}
          aria-valuenow={Math.round(parseFloat(percentAt(shown, whole)))}
          aria-valuetext={at === undefined ? "Live" : formatTime(at, zone)}
          onPointerDown={(event) => {
            if (event.button !== 0) return;
            event.currentTarget.setPointerCapture(event.pointerId);
            goTo(dragTo(event));
          }}
          onPointerMove={(event) => {
            if (dragged === undefined) return;
            dragTo(event);
            drag.current.timer ||= setTimeout(() => {
              drag.current.timer = 0;
              goTo(drag.current.time, true);
            }, DRAG_INTERVAL_MS);
          }}
          onPointerUp={endDrag}
          onPointerCancel={endDrag}
          onKeyDown={(event) => {
            const action = event.altKey || event.metaKey ? undefined : sliderKeys[event.key];
            if (action) event.preventDefault();
            action?.();
          }}
        >
          <span class="handle" style={{ left: percentAt(shown, span) }} />
        </div>
      </Chart>
      {isTagging && <TagDialog time={at ?? head} onClose={() => setIsTagging(false)} />}
    </section>
  );
}
