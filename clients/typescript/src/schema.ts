// Recovers a model's .proto files from its generated code.

import { create, type DescFile, type DescMessage, toBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";

/** Returns a serialized FileDescriptorSet of the model's file, and of all that it imports. */
export function serializeFiles(model: DescMessage): Uint8Array {
  const files = new Set<DescFile>();
  const add = (file: DescFile): void => {
    if (files.has(file)) return;
    file.dependencies.forEach(add);
    files.add(file);
  };
  add(model.file);
  const set = create(FileDescriptorSetSchema, { file: [...files].map((file) => file.proto) });
  return toBinary(FileDescriptorSetSchema, set);
}
