// The options in users' .proto files that mark models and keys.
#ifndef ASOF_CORE_SCHEMA_MARKS_H_
#define ASOF_CORE_SCHEMA_MARKS_H_

#include <string>
#include <vector>

#include "core/wire/scalar.h"

namespace asof::core {

bool IsMarkedSingleton(const pb::Descriptor& message);
bool IsMarkedKey(const pb::FieldDescriptor& field);
bool IsMarkedOptionalKey(const pb::FieldDescriptor& field);

// The full names of the file's messages that are marked as models.
std::vector<std::string> MarkedModels(const pb::FileDescriptor& file);

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_MARKS_H_
