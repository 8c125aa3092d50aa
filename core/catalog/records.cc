#include "core/catalog/records.h"

#include <algorithm>

#include "core/schema/schema.h"

namespace asof::core {

std::string RecordPrefix(RecordKind kind) {
  return KeyPrefix(ModelId{0}).append(static_cast<size_t>(kind), '\0');
}

RecordKind KindOfRecord(log::KeyView key) {
  const std::string_view name = key.bytes.substr(sizeof(ModelId));
  const size_t zeros = std::min(name.find_first_not_of('\0'), name.size());
  return static_cast<RecordKind>(std::min(zeros, static_cast<size_t>(RecordKind::kRewrite)));
}

bool IsRecord(log::KeyView key, RecordKind kind) {
  return IsBookkeeping(key) && KindOfRecord(key) == kind;
}

}  // namespace asof::core
