// Choosing a model's key, and the one way in which a key may change.
#ifndef ASOF_CORE_SCHEMA_KEY_GROWTH_H_
#define ASOF_CORE_SCHEMA_KEY_GROWTH_H_

#include "absl/status/status.h"
#include "asof/types.h"
#include "core/schema/schema.h"

namespace asof::core {

struct KeyChange {
  const Model* before;          // The stored model, or null for a new one.
  const MessagePlan* incoming;  // Null if the files that are being added lack the message.
  const MessagePlan& after;     // The message in the union of both schemas.
  const ModelOptions& options;
};

// Brings the key in `model` up to date. A key may gain parts whose zero values leave the existing
// keys as they were, and its parts may become optional. Any other change is FAILED_PRECONDITION.
absl::Status GrowKey(const KeyChange& change, stored::Model& model);

// Checks that the keys of subresources change only in the same ways.
absl::Status CheckSubresourceKeys(const Types& before, const Types& after);

// Whether a key can be found for a new model, or it is a singleton.
bool HasKey(const MessagePlan& plan, const ModelOptions& options);

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_KEY_GROWTH_H_
