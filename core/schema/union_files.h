// The union of a stored schema's files with incoming ones.
#ifndef ASOF_CORE_SCHEMA_UNION_FILES_H_
#define ASOF_CORE_SCHEMA_UNION_FILES_H_

#include "absl/status/statusor.h"
#include "core/schema/types.h"

namespace asof::core {

// Definitions are matched by full name, whatever file they come in, because protoc and `asof schema
// add` often know one file by different paths. With `rename`, the incoming names and options win.
absl::StatusOr<pb::FileDescriptorSet> UniteFiles(const Types& stored, const Types& incoming,
                                                 bool rename);

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_UNION_FILES_H_
