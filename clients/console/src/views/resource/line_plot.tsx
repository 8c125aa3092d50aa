// Draws a number over time with uPlot. Positions are doubles, but the figure read out is exact.

import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import uPlot from "uplot";
import { WHOLE_NUMBER } from "../../data/leaves";
import { axisTicks, fractionOf, type Span, timeAtFraction } from "../../data/periods";
import { SECOND, type Time } from "../../data/time";
import { TimeText } from "../../parts/text";
import { useSession } from "../../state/session";
import { useWidth } from "../../state/width";

export interface Point {
  time: Time;
  /** Undefined where the resource had no such number. */
  text: string | undefined;
}

const HEIGHT_PX = 300;
const TICK_WIDTH_PX = 110;
const DIGIT_PX = 7.5;
const FONT = "12px system-ui, sans-serif";

/**
 * Returns the heights of points, and a function that labels a height. Integers that are too large
 * for a double are drawn as their distance from the first, so that small steps still show.
 */
function heightsOf(points: Point[]): [(number | null)[], (height: number) => string] {
  const texts = points.flatMap(({ text }) => text ?? []);
  const isLarge =
    texts.every((text) => WHOLE_NUMBER.test(text)) &&
    texts.some((text) => !Number.isSafeInteger(Number(text)));
  const base = isLarge ? BigInt(texts[0] ?? 0) : 0n;
  const heights = points.map(({ text }) => {
    const height = text === undefined ? NaN : Number(isLarge ? BigInt(text) - base : text);
    return Number.isFinite(height) ? height : null;
  });
  const label = (height: number): string => {
    if (!isLarge) return height.toLocaleString("en", { maximumSignificantDigits: 15 });
    return Number.isInteger(height) ? (base + BigInt(height)).toLocaleString("en") : "";
  };
  return [heights, label];
}

export function LinePlot(props: {
  label: string;
  points: Point[];
  span: Span;
  marked?: Time;
  /** The number at the time of the view. */
  current?: Point;
  onZoom: (span: Span) => void;
  onPick: (time: Time) => void;
}): JSX.Element {
  // New points wait while the pointer is down, since they would end its drag.
  const [held, setHeld] = useState<typeof props>();
  const drawn = held ?? props;
  const { points, marked } = drawn;
  const { zone } = useSession();
  const element = useRef<HTMLDivElement>(null);
  const width = useWidth(element);
  const [hovered, setHovered] = useState<Point>();
  const handlers = useRef(props);
  handlers.current = props;
  const { start, end } = drawn.span;
  const span = end > start ? drawn.span : { start: start - SECOND, end: start + SECOND };
  // A canvas knows nothing of CSS, so its colors are read from these properties, in either theme.
  const [colors, setColors] = useState<string[]>([]);
  useLayoutEffect(() => {
    const style = getComputedStyle(element.current ?? document.body);
    const current = [style.color, style.caretColor, style.borderTopColor, style.outlineColor];
    if (current.join() !== colors.join()) setColors(current);
  });

  useLayoutEffect(() => {
    if (!element.current || width === 0) return;
    const [text, line, grid, fill] = colors;
    const [heights, labelOf] = heightsOf(points);
    const ticks = axisTicks(span, Math.max(2, Math.floor(width / TICK_WIDTH_PX)), zone);
    const timeAt = (plot: uPlot, left: number): Time =>
      timeAtFraction(plot.posToVal(left, "x"), span);
    const axis = {
      stroke: text,
      font: FONT,
      grid: { stroke: grid, width: 1 },
      ticks: { show: false },
    };
    let hasZoomed = false;
    // uPlot goes on listening for the end of a drag after it has been destroyed.
    let isDestroyed = false;
    const options: uPlot.Options = {
      width,
      height: HEIGHT_PX,
      legend: { show: false },
      cursor: { y: false, drag: { setScale: false, dist: 6 } },
      scales: { x: { time: false, range: [0, 1] } },
      axes: [
        {
          ...axis,
          size: 32,
          splits: () => ticks.map(({ time }) => fractionOf(time, span)),
          values: () => ticks.map(({ label }) => label),
        },
        {
          ...axis,
          values: (_, splits) => splits.map(labelOf),
          size: (_, labels: string[] | null) =>
            20 + DIGIT_PX * Math.max(2, ...(labels ?? []).map(({ length }) => length)),
        },
      ],
      series: [{}, { stroke: line, fill, width: 1.5, paths: uPlot.paths.stepped?.({ align: 1 }) }],
      hooks: {
        setCursor: [
          ({ cursor }) => setHovered(points[Math.min(cursor.idx ?? -1, points.length - 1)]),
        ],
        setSelect: [
          (plot) => {
            const { left, width: selected } = plot.select;
            hasZoomed = selected > 0 && !isDestroyed;
            if (hasZoomed)
              handlers.current.onZoom({
                start: timeAt(plot, left),
                end: timeAt(plot, left + selected),
              });
          },
        ],
        draw: [
          (plot) => {
            if (marked === undefined || marked < span.start || marked > span.end) return;
            plot.ctx.fillStyle = text ?? "";
            const left = plot.valToPos(fractionOf(marked, span), "x", true);
            plot.ctx.fillRect(left, plot.bbox.top, devicePixelRatio, plot.bbox.height);
          },
        ],
      },
    };
    // The last value holds until the end of the span.
    const places = [...points.map(({ time }) => fractionOf(time, span)), 1];
    const plot = new uPlot(
      options,
      [places, [...heights, heights.at(-1) ?? null]],
      element.current,
    );
    plot.over.addEventListener("click", () => {
      const point = points[Math.min(plot.cursor.idx ?? -1, points.length - 1)];
      if (point && !hasZoomed) handlers.current.onPick(point.time);
    });
    return () => {
      isDestroyed = true;
      plot.destroy();
    };
  }, [points, width, zone, colors, marked, span.start, span.end]);

  const shown = hovered ?? props.current;
  const hold = (): void => {
    setHeld(props);
    // The mouse's own events come after the pointer's.
    addEventListener("pointerup", () => setTimeout(() => setHeld(undefined)), { once: true });
  };
  return (
    <>
      <p class="readout">
        <strong>{shown ? (shown.text ?? "not set") : "…"}</strong>{" "}
        {shown && shown.time > 0n && (
          <span class="muted">
            at <TimeText time={shown.time} exact />
          </span>
        )}
      </p>
      <div
        class="line-plot"
        ref={element}
        onPointerDown={hold}
        role="img"
        aria-label={`${props.label} over time`}
      />
    </>
  );
}
