// The options in users' .proto files that mark models and keys.
#ifndef ASOF_CORE_SCHEMA_MARKS_H_
#define ASOF_CORE_SCHEMA_MARKS_H_

#include <string>
#include <vector>

#include "core/wire/scalar.h"

namespace asof::core {

// The records of an option that is not ours, such as "google.api.http", among the `options` of
// something in `file`. This program was not built with it, so its number comes from the file's
// pool.
std::string ForeignOption(const pb::Message& options, const pb::FileDescriptor& file,
                          const std::string& name);

bool IsMarkedSingleton(const pb::Descriptor& message);
bool IsMarkedKey(const pb::FieldDescriptor& field);
bool IsMarkedOptionalKey(const pb::FieldDescriptor& field);

// The full names of the file's messages that are marked as models.
std::vector<std::string> MarkedModels(const pb::FileDescriptor& file);

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_MARKS_H_
