// Paths as masks and blame spell them: ports.eth1.up, or labels.`a b` for a key that is no word.

import type { Path } from "./shape";

export function formatPath(path: Path): string {
  return path
    .map((name) => (/^-?\w+$/.test(name) ? name : `\`${name.replaceAll("`", "``")}\``))
    .join(".");
}

export function parsePath(text: string): Path {
  return [...text.matchAll(/`((?:[^`]|``)*)`|[^.`]+/g)].map(
    ([plain, quoted]) => quoted?.replaceAll("``", "`") ?? plain,
  );
}

export function startsWith(path: Path, prefix: Path): boolean {
  return prefix.every((name, index) => path[index] === name);
}
