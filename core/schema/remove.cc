#include "core/schema/remove.h"

#include <utility>
#include <vector>

#include "core/schema/excerpt.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

// An Any can hold any message of the schema, and no field's type says which.
bool OthersCanHoldAny(const Schema& schema, const Model& model) {
  std::vector<const MessagePlan*> others;
  for (const Model& other : schema.models()) {
    if (&other != &model) others.push_back(other.plan);
  }
  return HasAny(ReachedFrom(std::move(others)));
}

void RemoveMessage(const pb::Descriptor& message, pb::FileDescriptorSet& files) {
  const pb::Descriptor* const outer = message.containing_type();
  auto& siblings = outer != nullptr ? *ProtoOf(*outer, files).mutable_nested_type()
                                    : *ProtoOf(*message.file(), files).mutable_message_type();
  siblings.DeleteSubrange(message.index(), 1);
}

}  // namespace

absl::StatusOr<std::unique_ptr<const FullSchema>> WithoutModel(const FullSchema& current,
                                                               const Model& model) {
  stored::Schema next = current.stored();
  next.mutable_models(static_cast<int>(model.id) - 1)->Clear();
  if (!OthersCanHoldAny(current, model)) {
    stored::Schema smaller = next;
    RemoveMessage(*model.plan->descriptor, *smaller.mutable_files());
    // This fails if a field, a service or another model refers to the message or a part of it.
    if (auto built = FullSchema::Build(current.version() + 1, std::move(smaller)); built.ok())
      return built;
  }
  return FullSchema::Build(current.version() + 1, std::move(next));
}

}  // namespace asof::core
