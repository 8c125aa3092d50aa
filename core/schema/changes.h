// What a change of schema adds and renames, for a person to check.
#ifndef ASOF_CORE_SCHEMA_CHANGES_H_
#define ASOF_CORE_SCHEMA_CHANGES_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/types.h"

namespace asof::core {

struct SchemaChanges {
  // Works out what AddSchema does to `before` with these files. `registered` is what that call
  // returns.
  static absl::StatusOr<SchemaChanges> Of(const SchemaInfo& before,
                                          const google::protobuf::FileDescriptorSet& files,
                                          bool rename, const std::vector<ModelInfo>& registered);

  // A field or an enum value whose number has another name now, in all of history.
  struct Renamed {
    std::string kind;  // "field" or "value".
    std::string within;
    int number = 0;
    std::string from;
    std::string to;
  };

  // Lines such as "model fleet.Device" or "field fleet.Device.rack = 7". The parts of a new type
  // are not listed, and nor are protobuf's own types.
  std::vector<std::string> added;
  std::vector<Renamed> renamed;
  std::vector<std::string> widened;  // As in Widened::fields.
};

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_CHANGES_H_
