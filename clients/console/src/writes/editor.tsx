// A form for any resource, made from its shape.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Model } from "../data/model";
import { formatPath, startsWith } from "../data/paths";
import {
  type Branch,
  childOf,
  childrenOf,
  EMPTY,
  isBare,
  listOf,
  type Node,
  type Path,
  type Shape,
  type Value,
  withValue,
} from "../data/shape";
import { Icon, IconButton } from "../parts/icon";
import { useFirst } from "../parts/more";

interface EditorProps<Edited> {
  node: Node;
  path: Path;
  form: { model: Model; invalidPath?: string };
  onChange: (value: Edited) => void;
}

function initialValue(shape: Shape): Value {
  if (shape.kind === "leaf") return shape.zero;
  if (shape.kind === "any")
    return new Map<string, Value>([
      ["@type", ""],
      ["value", EMPTY],
    ]);
  return shape.kind === "json" ? '""' : EMPTY;
}

function TextEditor({ node, path, form, onChange }: EditorProps<string>): JSX.Element {
  const value = node.value as string;
  const label = formatPath(path);
  // A one-line box would drop line breaks.
  const [hasLines] = useState(/[\r\n]/.test(value));
  // A browser turns every line ending into \n, and this turns them back.
  const [lineEnd] = useState(/\r\n?|\n/.exec(value)?.[0] ?? "\n");
  const common = {
    "aria-label": label,
    "aria-invalid": form.invalidPath === label,
    disabled: form.model.isInKey(path),
    value,
  };
  const report = (event: { currentTarget: { value: string } }): void =>
    onChange(event.currentTarget.value.replaceAll("\n", lineEnd));
  const choices = node.shape.kind === "leaf" ? node.shape.choices : undefined;
  if (choices) {
    return (
      <select {...common} onChange={report}>
        {[...new Set([...choices, value])].map((choice) => (
          <option key={choice}>{choice}</option>
        ))}
      </select>
    );
  }
  return hasLines || /[\r\n]/.test(value) ? (
    <textarea {...common} value={value.replace(/\r\n?/g, "\n")} rows={4} onInput={report} />
  ) : (
    <input {...common} spellcheck={false} onInput={report} />
  );
}

function ChildEditor(props: EditorProps<Value | undefined>): JSX.Element {
  const { node, path, form, onChange } = props;
  const { shape, value, field } = node;
  const label = formatPath(path);
  const isCollection = field?.fieldKind === "list" || field?.fieldKind === "map";
  const holdsKey =
    form.model.isInKey(path) || form.model.keyPaths.some((part) => startsWith(part, path));
  const mayRemove = value !== undefined && !isCollection && !holdsKey && !(field && isBare(field));
  const isBranch = isCollection || typeof value === "object";
  return (
    <div class={isBranch ? "editor-row has-children" : "editor-row"}>
      <bdi class="editor-name">{path.at(-1) || '""'}</bdi>
      {typeof value === "string" && <TextEditor {...props} />}
      {value === undefined && !isCollection && !holdsKey && (
        <button
          type="button"
          class="link"
          aria-label={`Set ${label}`}
          onClick={() => onChange(initialValue(shape))}
        >
          <Icon name="plus" /> Set
        </button>
      )}
      {mayRemove && (
        <IconButton name="close" label={`Remove ${label}`} onClick={() => onChange(undefined)} />
      )}
      {isBranch && <BranchEditor {...props} node={{ ...node, value: value ?? EMPTY }} />}
    </div>
  );
}

function NewEntry({ node, path, onChange }: EditorProps<Branch>): JSX.Element {
  const branch = node.value as Branch;
  const [key, setKey] = useState("");
  const isList = node.shape.kind === "list";
  const name = isList ? String(branch.size) : key;
  const isFree = name !== "" && !branch.has(name);
  const add = (): void => {
    const child = childOf(node, name);
    if (!child || !isFree) return;
    onChange(withValue(branch, [name], initialValue(child.shape)));
    setKey("");
  };
  return (
    <div class="editor-add">
      {!isList && (
        <input
          aria-label={`New key of ${formatPath(path)}`}
          placeholder="New key"
          value={key}
          onInput={(event) => setKey(event.currentTarget.value)}
          onKeyDown={(event) => {
            if (event.key !== "Enter") return;
            event.preventDefault();
            add();
          }}
        />
      )}
      <button
        type="button"
        class="link"
        aria-label={`Add to ${formatPath(path)}`}
        disabled={!isFree}
        onClick={add}
      >
        <Icon name="plus" /> Add
      </button>
    </div>
  );
}

export function BranchEditor(props: EditorProps<Branch>): JSX.Element {
  const { node, path, form, onChange } = props;
  const { kind } = node.shape;
  const [children, more] = useFirst(childrenOf(node), 100);
  const changeChild = (name: string, child: Node, value: Value | undefined): void => {
    let branch = node.value as Branch;
    // Setting a member of a oneof clears the others.
    for (const member of child.field?.oneof?.fields ?? [])
      branch = withValue(branch, [member.name], undefined);
    branch = withValue(branch, [name], value);
    onChange(kind === "list" ? listOf(branch.values()) : branch);
  };
  const isInKey = form.model.isInKey(path);
  return (
    <div class="editor">
      {children.map(([name, child]) => (
        <ChildEditor
          key={name}
          node={child}
          path={[...path, name]}
          form={form}
          onChange={(value) => changeChild(name, child, value)}
        />
      ))}
      {more || (kind !== "message" && kind !== "any" && !isInKey && <NewEntry {...props} />)}
    </div>
  );
}
