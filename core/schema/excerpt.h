// The part of a schema that some of its messages need.
#ifndef ASOF_CORE_SCHEMA_EXCERPT_H_
#define ASOF_CORE_SCHEMA_EXCERPT_H_

#include <span>
#include <vector>

#include "core/schema/plan.h"
#include "google/protobuf/descriptor.pb.h"

namespace asof::core {

// Returns `roots` and all the messages that their fields can hold, at any depth, each once. The
// order depends only on the definitions.
std::vector<const MessagePlan*> ReachedFrom(std::vector<const MessagePlan*> roots);

// Whether one of the messages is an Any, which can hold every message of the schema.
bool HasAny(std::span<const MessagePlan* const> messages);

// Returns files that define the messages, their enums and their extensions, and nothing else. They
// can be built if `messages` is from ReachedFrom.
pb::FileDescriptorSet Excerpt(std::span<const MessagePlan* const> messages);

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_EXCERPT_H_
