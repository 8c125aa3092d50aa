// Finding the map keys that a mask means. Protobuf's JSON changes the case of a whole path: its
// printers send labels.cost_center as labels.costCenter, and its parsers do the reverse.
#ifndef ASOF_CORE_MERGE_KEY_SPELLING_H_
#define ASOF_CORE_MERGE_KEY_SPELLING_H_

#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "core/schema/schema.h"

namespace asof::core {

struct RespeltMask {
  std::string text;
  // Whether it had a key that may have another spelling, and that the value lacks as it was sent.
  bool was_in_doubt = false;
  // Whether the value lacks such a key in every spelling, which leaves it to the stored resource.
  bool needs_stored = false;
  // About the first key that the mask could have meant, and does not reach. It is usually empty.
  std::string warning = {};
};

// Whether a key that only the stored resource has can be chosen, or only warned of. To choose one
// is to clear it, so that is for a mask that has come straight from a JSON printer.
enum class StoredKeys : bool { kChoose, kOnlyWarn };

// Each key of the mask becomes the first of these that there is:
//   1. that key of `value`;    2. its other spelling in `value`;
//   3. that key of `stored`;   4. a key of `stored` that a JSON printer sends so.
// Several other spellings are INVALID_ARGUMENT. A key that the mask also names as it is counts as
// no other spelling, and a key in backticks that it does not need has none. `value` is canonical.
absl::StatusOr<RespeltMask> RespellKeys(const Model& model, const std::string& mask,
                                        std::string_view value, std::string_view stored = {},
                                        StoredKeys stored_keys = StoredKeys::kChoose);

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_KEY_SPELLING_H_
