// The options in users' .proto files that mark models, keys and indexes.
#ifndef ASOF_CORE_SCHEMA_MARKS_H_
#define ASOF_CORE_SCHEMA_MARKS_H_

#include <string>
#include <vector>

#include "core/wire/scalar.h"

namespace asof::core {

// Returns the records of an option that is not asof's, such as "fmp.model", from the
// `options` of something in `file`. asof is not compiled with such options, so the option's number
// is looked up in the file's pool.
std::string ForeignOption(const pb::Message& options, const pb::FileDescriptor& file,
                          const std::string& name);

bool IsMarkedSingleton(const pb::Descriptor& message);
bool IsMarkedKey(const pb::FieldDescriptor& field);
bool IsMarkedOptionalKey(const pb::FieldDescriptor& field);
bool IsMarkedIndex(const pb::FieldDescriptor& field);

// Returns the full names of the file's messages that are marked as models.
std::vector<std::string> MarkedModels(const pb::FileDescriptor& file);

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_MARKS_H_
