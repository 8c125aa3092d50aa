// The stored models, and the keys of their resources.

import { create, createFileRegistry, fromBinary, type Registry } from "@bufbuild/protobuf";
import {
  type Any,
  AnySchema,
  type FileDescriptorProto,
  FileDescriptorSetSchema,
} from "@bufbuild/protobuf/wkt";
import type { SchemaInfo } from "asof/v1";
import { decodeMessage } from "./decode";
import { encodeWhole } from "./encode";
import { toText } from "./json";
import { countOf } from "./numbers";
import { formatPath, parsePath, startsWith } from "./paths";
import {
  type Branch,
  EMPTY,
  type MessageShape,
  type Node,
  nodeAt,
  type Path,
  type Value,
  withValue,
} from "./shape";

/** The text of each part of a key. A part that is a list is in JSON. */
export type Key = readonly string[];

export class Model {
  constructor(
    readonly shape: MessageShape,
    /** Its name without the package, unless another model would have the same. */
    readonly shortName: string,
    readonly keyPaths: Path[],
  ) {}

  get name(): string {
    return this.shape.desc.typeName;
  }

  node(value: Branch | undefined): Node {
    return { shape: this.shape, value };
  }

  /** With no resource, the node is absent. */
  decode(resource: Any | undefined): Node {
    return this.node(resource && decodeMessage(this.shape, resource.value));
  }

  /** Throws InvalidValue. */
  encode(value: Branch): Any {
    return create(AnySchema, { value: encodeWhole(this.shape, value) });
  }

  keyOf(resource: Node): Key {
    return this.keyPaths.map((path) => {
      const { shape, value } = nodeAt(resource, path) ?? resource;
      if (shape.kind === "leaf") return typeof value === "string" ? value : shape.zero;
      return JSON.stringify(value ?? EMPTY, (_, each: unknown) =>
        each instanceof Map ? (Object.fromEntries(each) as unknown) : each,
      );
    });
  }

  /** Whether a path is a part of the key, or lies within one. */
  isInKey(path: Path): boolean {
    return this.keyPaths.some((part) => startsWith(path, part));
  }

  /** Throws if the key does not fit the model. */
  encodeKey(key: Key): Any {
    return this.encode(this.#keyValue(key));
  }

  /** Returns a key for people, such as "oslo / 7". */
  label(key: Key): string {
    if (this.keyPaths.length === 0) return this.shortName;
    const root = this.node(this.#keyValue(key));
    return this.keyPaths.map((path) => toText(nodeAt(root, path) ?? root) || '""').join(" / ");
  }

  /** Returns a mask for the top-level fields that hold these paths. */
  maskOf(paths: Path[]): string | undefined {
    return [...new Set(paths.map((path) => formatPath(path.slice(0, 1))))].join() || undefined;
  }

  #keyValue(key: Key): Branch {
    if (key.length !== this.keyPaths.length) {
      throw new Error(`it must have ${countOf(this.keyPaths.length, "part")}`);
    }
    return this.keyPaths.reduce((value, path, index) => {
      const text = key[index] ?? "";
      const isLeaf = nodeAt(this.node(undefined), path)?.shape.kind === "leaf";
      return withValue(value, path, isLeaf ? text : (JSON.parse(text, toBranch) as Value));
    }, EMPTY);
  }
}

function toBranch(_: string, parsed: unknown): unknown {
  return typeof parsed === "object" && parsed ? new Map(Object.entries(parsed)) : String(parsed);
}

/** The server's files come by name, but a registry needs each one after its imports. */
function registryOf(serialized: Uint8Array): Registry {
  const { file: files } = fromBinary(FileDescriptorSetSchema, serialized);
  const byName = new Map(files.map((file) => [file.name, file]));
  const ordered = new Set<FileDescriptorProto>();
  const add = (file: FileDescriptorProto | undefined): void => {
    if (!file || ordered.has(file)) return;
    file.dependency.forEach((name) => add(byName.get(name)));
    ordered.add(file);
  };
  files.forEach(add);
  return createFileRegistry(create(FileDescriptorSetSchema, { file: [...ordered] }));
}

/** Returns the models in the order of their short names. */
export function modelsOf(schema: SchemaInfo): Model[] {
  const registry = registryOf(schema.files);
  const descs = schema.models.flatMap(({ name }) => registry.getMessage(name) ?? []);
  return descs
    .map((desc) => {
      const isShared = descs.some((other) => other !== desc && other.name === desc.name);
      const key = schema.models.find(({ name }) => name === desc.typeName)?.key ?? [];
      const shortName = isShared ? desc.typeName : desc.name;
      return new Model({ kind: "message", desc, registry }, shortName, key.map(parsePath));
    })
    .sort((first, second) => first.shortName.localeCompare(second.shortName));
}
