// The members of a line that stand for records of model 0. See docs/dump-format.md.
#ifndef ASOF_CORE_DUMP_DUMP_RECORDS_H_
#define ASOF_CORE_DUMP_DUMP_RECORDS_H_

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "core/json/line.h"
#include "core/json/members.h"
#include "log/encoded_key.h"

namespace asof::core::dump {

absl::Status AddRecord(log::KeyView key, std::string_view payload, JsonLine& object);

// A record's key and payload.
using Booked = std::pair<log::EncodedKey, std::string>;

// Returns the records in the order that a commit has them.
absl::StatusOr<std::vector<Booked>> RecordsIn(Members& members);

}  // namespace asof::core::dump

#endif  // ASOF_CORE_DUMP_DUMP_RECORDS_H_
