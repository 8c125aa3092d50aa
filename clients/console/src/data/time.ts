// Times, as exact nanoseconds since 1970, and their text.

import { create } from "@bufbuild/protobuf";
import {
  type Duration,
  DurationSchema,
  type Timestamp,
  TimestampSchema,
} from "@bufbuild/protobuf/wkt";

export type Time = bigint;
export type Zone = "local" | "utc";

export const MICROSECOND = 1000n;
export const MILLISECOND = 1000n * MICROSECOND;
export const SECOND = 1000n * MILLISECOND;
export const MINUTE = 60n * SECOND;
export const HOUR = 60n * MINUTE;
export const DAY = 24n * HOUR;

/** Rounds down to a multiple of `step`, also before 1970. */
export function floorTo(time: Time, step: bigint): Time {
  return time - (((time % step) + step) % step);
}

export function clamp(time: Time, least: Time, most: Time): Time {
  return time < least ? least : time > most ? most : time;
}

export function fromTimestamp(timestamp: Timestamp | undefined): Time {
  return timestamp ? timestamp.seconds * SECOND + BigInt(timestamp.nanos) : 0n;
}

export function toTimestamp(time: Time | undefined): Timestamp | undefined {
  if (time === undefined) return undefined;
  const whole = floorTo(time, SECOND);
  return create(TimestampSchema, { seconds: whole / SECOND, nanos: Number(time - whole) });
}

export function toDuration(length: bigint): Duration {
  return create(DurationSchema, { seconds: length / SECOND, nanos: Number(length % SECOND) });
}

export function toDate(time: Time): Date {
  return new Date(Number(floorTo(time, MILLISECOND) / MILLISECOND));
}

export function fromDate(date: Date): Time {
  return BigInt(date.getTime()) * MILLISECOND;
}

/** Returns how far the zone's clocks are ahead of UTC at a time, in whole minutes. */
export function offsetAt(time: Time, zone: Zone): bigint {
  return zone === "utc" ? 0n : BigInt(Math.round(-toDate(time).getTimezoneOffset())) * MINUTE;
}

export interface TimeParts {
  date: string; // 2026-03-04
  clock: string; // 14:02:11
  fraction: string; // .250, or empty
  offset: string; // +01:00, or UTC
}

export function timeParts(time: Time, zone: Zone): TimeParts {
  const offset = offsetAt(time, zone);
  const [date = "", clock = ""] = toDate(time + offset)
    .toISOString()
    .split(/[T.]/);
  const nanos = String(time - floorTo(time, SECOND)).padStart(9, "0");
  const hoursAndMinutes = toDate(offset < 0n ? -offset : offset)
    .toISOString()
    .slice(11, 16);
  return {
    date,
    clock,
    fraction: `.${nanos}`.replace(/(000)+$/, "").replace(/\.$/, ""),
    offset: zone === "utc" ? "UTC" : (offset < 0n ? "-" : "+") + hoursAndMinutes,
  };
}

/** Returns the time in RFC 3339 and UTC, as addresses and files have it. */
export function toIso(time: Time): string {
  const { date, clock, fraction } = timeParts(time, "utc");
  return `${date}T${clock}${fraction}Z`;
}

/** Returns text for people, from which `parseTime` gets the same time back. */
export function formatTime(time: Time, zone: Zone): string {
  const { date, clock, fraction, offset } = timeParts(time, zone);
  return `${date} ${clock}${fraction} ${offset}`;
}

const DATE = /(\d{4}-\d\d-\d\d)/.source;
const CLOCK = /(\d\d?):(\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)?/.source;
const OFFSET = /(Z|UTC|[+-]\d\d:\d\d)/.source;
const TIME = new RegExp(`^${DATE}(?:[T ]+${CLOCK})? *${OFFSET}?$`, "i");

/** Reads a date with an optional clock and offset. With no offset, it is in `zone`. */
export function parseTime(text: string, zone: Zone): Time | undefined {
  const match = TIME.exec(text.trim());
  if (!match) return undefined;
  const [, date = "", hour = "0", minute = "00", second = "00", fraction = "", offset] = match;
  const written = `${date}T${hour.padStart(2, "0")}:${minute}:${second}`;
  // Date would take February 30 for a day in March.
  const isReal = (new Date(`${written}Z`).toJSON() as string | null)?.startsWith(written);
  const suffix = offset?.replace(/utc|z/i, "Z") ?? (zone === "utc" ? "Z" : "");
  const whole = new Date(written + suffix);
  if (!isReal || Number.isNaN(whole.getTime())) return undefined;
  return fromDate(whole) + BigInt(fraction.padEnd(9, "0"));
}

const UNITS: [names: RegExp, length: bigint, months: number][] = [
  [/^(s|secs?|seconds?)$/, SECOND, 0],
  [/^(m|mins?|minutes?)$/, MINUTE, 0],
  [/^(h|hours?)$/, HOUR, 0],
  [/^(d|days?)$/, DAY, 0],
  [/^(w|weeks?)$/, 7n * DAY, 0],
  [/^(mo|months?)$/, 0n, 1],
  [/^(y|years?)$/, 0n, 12],
];

/** Reads "today", "yesterday", or an age such as "3d ago", as the command does. */
export function parseRelativeTime(text: string, now: Time, zone: Zone): Time | undefined {
  const daysBack = ["today", "yesterday"].indexOf(text.toLowerCase());
  if (daysBack >= 0) return parseTime(timeParts(now - BigInt(daysBack) * DAY, zone).date, zone);
  const [, count = "", unit = ""] = /^(\d{1,3}) *([a-z]+) +ago$/.exec(text) ?? [];
  const [, length, months = 0] = UNITS.find(([names]) => names.test(unit)) ?? [];
  if (length === undefined) return undefined;
  const date = toDate(now);
  date.setUTCMonth(date.getUTCMonth() - Number(count) * months);
  // A month before the 31st of March is February's last day.
  if (date.getUTCDate() !== toDate(now).getUTCDate()) date.setUTCDate(0);
  return fromDate(date) - BigInt(count) * length;
}

/** Returns a length of time roughly, in its largest unit, such as "3 days". */
export function formatLength(length: bigint): string {
  const units = {
    year: 365n * DAY,
    month: 30n * DAY,
    day: DAY,
    hour: HOUR,
    minute: MINUTE,
    second: SECOND,
    millisecond: MILLISECOND,
  };
  const fits = ([, size]: [string, bigint]): boolean => length >= 2n * size || length === size;
  const [unit, size] = Object.entries(units).find(fits) ?? ["microsecond", MICROSECOND];
  return new Intl.NumberFormat("en", { style: "unit", unit, unitDisplay: "long" }).format(
    length / size,
  );
}
