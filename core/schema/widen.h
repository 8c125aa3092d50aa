// Widening: giving a field a type that reads the same bytes as the same values, and more.
#ifndef ASOF_CORE_SCHEMA_WIDEN_H_
#define ASOF_CORE_SCHEMA_WIDEN_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/stored_schema.pb.h"
#include "core/schema/types.h"

namespace asof::core {

// Two schemas that agree on the type of every field that can be widened, and so can be united.
struct Widened {
  const Types& stored_or(const Types& unchanged) const { return stored ? *stored : unchanged; }

  std::unique_ptr<const Types> stored;  // Null if no stored field was widened.
  std::unique_ptr<const Types> incoming;
  // The stored fields that were widened, such as "fleet.Device.cores from int32 to int64".
  std::vector<std::string> fields;
};

// `schema` is what `stored` was built from. Where `files` has a wider type, that replaces the one
// in `schema`, which remembers the old type. Where `files` has such an old type, it gets the stored
// one, unless the files are said to be the `newest`.
absl::StatusOr<Widened> Widen(const Types& stored, pb::FileDescriptorSet files, bool newest,
                              stored::Schema& schema);

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_WIDEN_H_
