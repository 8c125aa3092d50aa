// Checking a user's message and putting it in canonical form.
#ifndef ASOF_CORE_MERGE_CANONICAL_H_
#define ASOF_CORE_MERGE_CANONICAL_H_

#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "core/schema/plan.h"

namespace asof::core {

// Returns the canonical form of a message: the one encoding of what `bytes` mean to a protobuf
// parser. In it, fields are in order and occur once, varints are as short as possible, lists of
// numbers are packed, zeros without presence are dropped, map entries have both key and value, and
// entries and subresources are in key order with no duplicates. Every stored value has this form,
// which is what lets a merge copy bytes and a comparison compare them.
//
// Safe on any bytes. INVALID_ARGUMENT names the path of whatever could not be read back later: an
// unknown field, bad UTF-8, a timestamp out of range, an Any of an unknown type, or nesting that is
// too deep.
absl::StatusOr<std::string> Canonicalize(const MessagePlan& plan, std::string_view bytes);

// Like Canonicalize, but without the short cut for bytes that are canonical already.
absl::StatusOr<std::string> CanonicalizeInFull(const MessagePlan& plan, std::string_view bytes);

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_CANONICAL_H_
