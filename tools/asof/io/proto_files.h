// Loading the files that `asof schema add` is given.
#ifndef ASOF_TOOLS_ASOF_IO_PROTO_FILES_H_
#define ASOF_TOOLS_ASOF_IO_PROTO_FILES_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "google/protobuf/descriptor.pb.h"

namespace asof::tools {

struct ProtoFiles {
  google::protobuf::FileDescriptorSet files;  // These include all of their imports.
  std::vector<std::string> given;  // The names, within `files`, of the files that were asked for.
};

// Each path is a .proto file or a descriptor set. Imports are looked for in `import_directories`,
// then beside the given files, then in the working directory.
absl::StatusOr<ProtoFiles> LoadProtoFiles(const std::vector<std::string>& paths,
                                          const std::vector<std::string>& import_directories);

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_IO_PROTO_FILES_H_
