// Rows of CSV, by the rules of `asof list --format csv` (docs/files.md).

import { csvFormatRow } from "d3-dsv";
import type { Column } from "./columns";
import { toText } from "./json";
import { isBare, isNumber, type Node, nodeAt } from "./shape";

// Text that a spreadsheet would run as a formula, also after apostrophes and spaces.
const FORMULA = /^'* *[=+\-@\t\r\n]/;

function asText(text: string): string {
  return FORMULA.test(text) ? `'${text}` : text;
}

function cellOf(node: Node | undefined): string {
  if (node?.value === undefined) return "";
  const text = toText(node);
  if (isNumber(node) && /\d/.test(text)) return text;
  const tellsEmptyFromNone = !node.field || !isBare(node.field);
  return tellsEmptyFromNone && /^'*$/.test(text) ? `'${text}` : asText(text);
}

export function csvHeader(columns: Column[]): string {
  return `${csvFormatRow(columns.map(({ name }) => asText(name)))}\r\n`;
}

export function csvRow(columns: Column[], resource: Node): string {
  return `${csvFormatRow(columns.map(({ path }) => cellOf(nodeAt(resource, path))))}\r\n`;
}
