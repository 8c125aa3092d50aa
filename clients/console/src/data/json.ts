// Prints a node in protobuf's JSON.

import { childOf, childrenOf, type Node } from "./shape";

/** Returns a leaf's own text, and JSON for anything else. */
export function toText(node: Node): string {
  return typeof node.value === "string" ? node.value : toJsonText(node);
}

function toJsonText(node: Node): string {
  const { shape, value } = node;
  if (value === undefined) return "null";
  if (typeof value === "string") return shape.kind === "leaf" ? shape.json(value) : value;
  if (shape.kind === "list") {
    return `[${childrenOf(node)
      .map(([, item]) => toJsonText(item))
      .join()}]`;
  }
  const members = storedChildren(node)
    .flatMap<[string, Node]>(([name, child]) =>
      // An Any has the fields of its message beside its type.
      shape.kind === "any" && child.shape.kind === "message"
        ? storedChildren(child)
        : [[name, child]],
    )
    .map(([name, child]) => `${JSON.stringify(name)}:${toJsonText(child)}`);
  return `{${members.join()}}`;
}

function storedChildren(node: Node): [string, Node][] {
  const names = typeof node.value === "object" ? [...node.value.keys()] : [];
  return names.flatMap((name) => {
    const child = childOf(node, name);
    return child ? [[name, child]] : [];
  });
}
