// Applying a merge patch of RFC 7396 to a resource, on the wire bytes.
#ifndef ASOF_CORE_MERGE_MERGE_PATCH_H_
#define ASOF_CORE_MERGE_MERGE_PATCH_H_

#include <string>
#include <string_view>

#include "core/schema/plan.h"

namespace asof::core {

// A patch is given in two parts. `value` has all of the patch but its nulls, and `nodes` say what
// each of its members does. A node is a record with its field's number, and is one of:
//
//   a varint      The field becomes what the value has, which may be nothing.
//   a message     The member is an object, and merges. The payload has the nodes of its members.
//
// The node of a map has an entry for each key, with a node in place of the entry's value. The node
// of an Any has the nodes of the message within it. For example, {"n": 0, "labels": {"a": null}}
// has the value {} and the nodes `n: 0 labels { 1 { key: "a" value: 0 } }`.
//
// `value` must be canonical. The result has yet to be put in canonical form.
std::string ApplyMergePatch(const MessagePlan& plan, std::string_view state, std::string_view value,
                            std::string_view nodes);

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_MERGE_PATCH_H_
