// Cuts a span of time into round periods for a chart, and labels its axis.

import {
  DAY,
  floorTo,
  fromDate,
  HOUR,
  MICROSECOND,
  MILLISECOND,
  MINUTE,
  offsetAt,
  SECOND,
  type Time,
  timeParts,
  toDate,
  type Zone,
} from "./time";

/** The times after `start`, up to and including `end`. */
export interface Span {
  start: Time;
  end: Time;
}

export interface Periods extends Span {
  step: bigint;
  count: number;
}

const ROUND_STEPS = [
  ...[MICROSECOND, MILLISECOND].flatMap((unit) =>
    [1n, 2n, 5n, 10n, 20n, 50n, 100n, 200n, 500n].map((count) => count * unit),
  ),
  ...[1n, 2n, 5n, 10n, 15n, 30n].map((count) => count * SECOND),
  ...[1n, 2n, 5n, 10n, 15n, 30n].map((count) => count * MINUTE),
  ...[1n, 2n, 3n, 6n, 12n].map((count) => count * HOUR),
  ...[1n, 2n, 4n, 7n, 14n, 30n].map((count) => count * DAY),
];

/** Returns the shortest round step of which about `countMax` cover the span. */
export function roundStep({ start, end }: Span, countMax: number): bigint {
  const least = (end - start) / BigInt(countMax);
  return ROUND_STEPS.find((step) => step >= least) ?? floorTo(least, DAY) + DAY;
}

/** Returns round periods that cover the span. They stay the same while its end moves a little. */
export function coverSpan(span: Span, countMax: number, zone: Zone): Periods {
  const step = roundStep(span, countMax);
  const offset = offsetAt(span.end, zone);
  const start = floorTo(span.start + offset, step) - offset;
  const count = (span.end - start) / step + 1n;
  return { start, end: start + count * step, step, count: Number(count) };
}

/** Returns where a time lies in a span: 0 at its start, and 1 at its end. */
export function fractionOf(time: Time, { start, end }: Span): number {
  return Number(time - start) / Number(end - start);
}

export function timeAtFraction(fraction: number, { start, end }: Span): Time {
  return start + BigInt(Math.round(fraction * Number(end - start)));
}

export interface Tick {
  time: Time;
  label: string;
}

/** Returns about `countMax` round times within the span, or fewer. */
export function axisTicks(span: Span, countMax: number, zone: Zone): Tick[] {
  const step = roundStep(span, countMax);
  const ticks = step >= 30n * DAY ? monthTicks(span, step, zone) : evenTicks(span, step, zone);
  return ticks.filter(({ time }) => time >= span.start && time <= span.end);
}

function calendarLabel(time: Time, zone: Zone, parts: Intl.DateTimeFormatOptions): string {
  const timeZone = zone === "utc" ? "UTC" : undefined;
  return toDate(time).toLocaleDateString("en", { ...parts, timeZone });
}

function evenTicks(span: Span, step: bigint, zone: Zone): Tick[] {
  const ticks: Tick[] = [];
  // `wall` is what the zone's clocks read.
  for (let wall = floorTo(span.start + offsetAt(span.start, zone), step); ; wall += step) {
    const time = wall - offsetAt(wall - offsetAt(wall, zone), zone);
    if (time > span.end) return ticks;
    const { clock, fraction } = timeParts(time, zone);
    const label =
      wall % DAY === 0n
        ? calendarLabel(time, zone, { month: "short", day: "numeric" })
        : clock.slice(0, step < MINUTE ? 8 : 5) + fraction;
    ticks.push({ time, label });
  }
}

function monthTicks(span: Span, step: bigint, zone: Zone): Tick[] {
  const least = Number(step / (31n * DAY));
  const months = [1, 2, 3, 6].find((count) => count > least) ?? 12 * Math.ceil(least / 12);
  const ticks: Tick[] = [];
  for (let month = 0; ; month += months) {
    const wall = fromDate(new Date(Date.UTC(toDate(span.start).getUTCFullYear(), month)));
    const time = wall - offsetAt(wall, zone);
    if (time > span.end) return ticks;
    const parts = month % 12 === 0 ? ({ year: "numeric" } as const) : ({ month: "short" } as const);
    ticks.push({ time, label: calendarLabel(wall, "utc", parts) });
  }
}
