// Checking a user's message and putting it in canonical form.
#ifndef ASOF_CORE_MERGE_CANONICAL_H_
#define ASOF_CORE_MERGE_CANONICAL_H_

#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "core/schema/plan.h"

namespace asof::core {

// Returns the one encoding of what `bytes` mean to a protobuf parser: fields in order, each once,
// shortest varints, numbers packed, bare zeros dropped, map entries whole, and entries and
// subresources in key order with no duplicates. All that is stored has this form, which is what
// lets a fold copy bytes and a comparison compare them.
//
// Safe on any bytes. INVALID_ARGUMENT names the path of whatever could not be read back later: an
// unknown field, bad UTF-8, a timestamp out of range, an Any of an unknown type, deep nesting.
absl::StatusOr<std::string> Canonicalize(const MessagePlan& plan, std::string_view bytes);

// The same, without the short cut for bytes that are canonical already.
absl::StatusOr<std::string> Rewrite(const MessagePlan& plan, std::string_view bytes);

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_CANONICAL_H_
