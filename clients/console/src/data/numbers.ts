// Counts and sizes for people.

export function formatCount(count: number | bigint): string {
  return count.toLocaleString("en");
}

/** Returns text such as "1 commit" or "2,000 commits". */
export function countOf(count: number | bigint, noun: string): string {
  return `${formatCount(count)} ${noun}${Number(count) === 1 ? "" : "s"}`;
}

export function formatBytes(bytes: bigint): string {
  const units = ["bytes", "KiB", "MiB", "GiB", "TiB"];
  const power = Math.min(Math.floor(Math.log2(Number(bytes) || 1) / 10), units.length - 1);
  const amount = (Number(bytes) / 1024 ** power).toLocaleString("en", { maximumFractionDigits: 1 });
  return `${amount} ${units[power] ?? ""}`;
}
