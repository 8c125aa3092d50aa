// Finding the map keys that a mask means. Protobuf's JSON changes the case of a whole path, map
// keys included: its printers send labels.cost_center as labels.costCenter, and its parsers do the
// reverse.
#ifndef ASOF_CORE_MERGE_KEY_SPELLING_H_
#define ASOF_CORE_MERGE_KEY_SPELLING_H_

#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "core/schema/schema.h"

namespace asof::core {

struct RespeltMask {
  std::string text;
  // Whether the mask had a key that may have been respelt, and that the value lacks in the spelling
  // that was sent.
  bool was_in_doubt = false;
  // Whether the value lacks such a key in every spelling, so that only the stored resource can
  // settle it.
  bool needs_stored = false;
  // Names the first key that the mask could also have meant, and does not reach. It is usually
  // empty.
  std::string warning = {};
};

// Whether a differently spelt key that only the stored resource has may be chosen, or only warned
// about. Choosing such a key clears it, so kChoose is only for a mask that has come straight from a
// JSON printer.
enum class StoredKeys : bool { kChoose, kOnlyWarn };

// Replaces each map key in the mask with the first of these that exists:
//
//   1. the same key in `value`
//   2. another spelling of it in `value`
//   3. the same key in `stored`
//   4. a key in `stored` that a JSON printer would have sent in this spelling
//
// If there are several other spellings, it is INVALID_ARGUMENT. A key that the mask also names
// exactly does not count as another spelling. A key in backticks that it does not need is never
// respelt. `value` must be canonical.
absl::StatusOr<RespeltMask> RespellKeys(const Model& model, const std::string& mask,
                                        std::string_view value, std::string_view stored = {},
                                        StoredKeys stored_keys = StoredKeys::kChoose);

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_KEY_SPELLING_H_
