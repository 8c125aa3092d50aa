// Bars over an axis of time, with the tags above them.

import type { ComponentChildren, JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { axisTicks, fractionOf, type Span, timeAtFraction } from "../data/periods";
import { formatTime, type Time } from "../data/time";
import type { Bar } from "../state/activity";
import type { Tag } from "../state/connection";
import type { Route } from "../state/route";
import { useSession } from "../state/session";
import { useWidth } from "../state/width";
import { TimeText } from "./text";

export function percentAt(time: Time, span: Span): string {
  return `${100 * Math.min(1, Math.max(0, fractionOf(time, span)))}%`;
}

export function timeUnder(event: MouseEvent, span: Span): Time {
  const { left, width } = (event.currentTarget as Element).getBoundingClientRect();
  return timeAtFraction(Math.min(1, Math.max(0, (event.clientX - left) / width)), span);
}

// A chart of single changes is a row of short marks.
const TALLEST_MIN = 4;

/** Heights go by the square root, so that one large import does not flatten all the rest. */
export function Bars(props: { bars: Bar[]; span: Span; dimAfter?: Time }): JSX.Element {
  const { bars, span, dimAfter } = props;
  const tallest = Math.max(TALLEST_MIN, ...bars.map(({ height }) => height));
  return (
    <svg class="bars" viewBox="0 0 1000 100" preserveAspectRatio="none" aria-hidden="true">
      {bars.map(({ start, end, height }) => {
        const width = 1000 * (fractionOf(end, span) - fractionOf(start, span));
        const size = Math.max(4, 100 * Math.sqrt(height / tallest));
        return (
          <rect
            key={String(start)}
            class={dimAfter !== undefined && start >= dimAfter ? "later" : undefined}
            x={1000 * fractionOf(start, span) + 0.1 * width}
            width={0.8 * width}
            y={100 - size}
            height={size}
          />
        );
      })}
    </svg>
  );
}

const TICK_WIDTH_PX = 96;
const TAG_LETTER_PX = 6.5;
const TAG_PADDING_PX = 22;

/** A tag with no room for its name is only a mark. One with no room at all is left out. */
function TagMarks(props: { span: Span; width: number; routeOf: (tag: Tag) => Route }): JSX.Element {
  const { span, width } = props;
  const { tags, zone } = useSession();
  let freeFromPx = -Infinity;
  const marks = tags.flatMap((tag) => {
    const left = fractionOf(tag.time, span) * width;
    if (left < 0 || left > width || left < freeFromPx) return [];
    const nameWidth = tag.name.length * TAG_LETTER_PX + TAG_PADDING_PX;
    const next = tags.find(({ time }) => fractionOf(time, span) * width >= left + TAG_PADDING_PX);
    const room = Math.min(width, next ? fractionOf(next.time, span) * width : width) - left;
    freeFromPx = left + TAG_PADDING_PX;
    return (
      <a
        key={tag.name}
        class="tag-mark"
        style={{
          left: percentAt(tag.time, span),
          maxWidth: `${Math.min(room - 4, nameWidth + 40)}px`,
        }}
        href={props.routeOf(tag).href}
        aria-label={`Tag ${tag.name}`}
        title={`${tag.name}: ${formatTime(tag.time, zone)}`}
      >
        {room > 2 * TAG_PADDING_PX && <bdi>{tag.name}</bdi>}
      </a>
    );
  });
  return <div class="tag-marks">{marks}</div>;
}

export function Chart(props: {
  span: Span;
  bars: Bar[];
  dimAfter?: Time;
  tagRoute: (tag: Tag) => Route;
  /** What lies over the bars, and takes the pointer. */
  children: ComponentChildren;
}): JSX.Element {
  const { span, bars } = props;
  const { zone } = useSession();
  const element = useRef<HTMLDivElement>(null);
  const width = useWidth(element);
  const [hovered, setHovered] = useState<Time>();
  const bar = hovered === undefined ? undefined : barAt(bars, hovered);
  return (
    <div class="chart" ref={element}>
      <TagMarks span={span} width={width} routeOf={props.tagRoute} />
      <div
        class="chart-area"
        onPointerMove={(event) => setHovered(event.buttons ? undefined : timeUnder(event, span))}
        onPointerDown={() => setHovered(undefined)}
        onPointerLeave={() => setHovered(undefined)}
      >
        <Bars bars={bars} span={span} dimAfter={props.dimAfter} />
        {props.children}
        {hovered !== undefined && (
          <div
            class="tooltip"
            style={{ left: percentAt(hovered, span), translate: `-${percentAt(hovered, span)}` }}
          >
            <TimeText time={hovered} /> {bar?.label}
          </div>
        )}
      </div>
      <div class="axis" aria-hidden="true">
        {axisTicks(span, Math.max(2, Math.floor(width / TICK_WIDTH_PX)), zone)
          .filter(({ time }) => (1 - fractionOf(time, span)) * width > TICK_WIDTH_PX / 2)
          .map(({ time, label }) => (
            <span key={String(time)} style={{ left: percentAt(time, span) }}>
              {label}
            </span>
          ))}
      </div>
    </div>
  );
}

export function barAt(bars: Bar[], time: Time): Bar | undefined {
  return bars.find(({ start, end }) => time > start && time <= end);
}
