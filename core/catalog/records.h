// The kinds of record that the hidden model 0 holds, and their keys. See docs/format.md.
#ifndef ASOF_CORE_CATALOG_RECORDS_H_
#define ASOF_CORE_CATALOG_RECORDS_H_

#include <cstdint>
#include <string>

#include "log/encoded_key.h"

namespace asof::core {

enum class RecordKind : uint8_t { kRequest, kSerial, kTag, kErasedHashes, kRewrite };

// Returns the bytes that the keys of a kind start with. Each kind takes what would be the empty
// name of the kind before it, which cannot occur.
std::string RecordPrefix(RecordKind kind);

// `key` must be of model 0.
RecordKind KindOfRecord(log::KeyView key);
// For a key of any model.
bool IsRecord(log::KeyView key, RecordKind kind);

}  // namespace asof::core

#endif  // ASOF_CORE_CATALOG_RECORDS_H_
