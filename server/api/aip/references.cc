#include "server/api/aip/references.h"

#include <algorithm>

#include "core/schema/excerpt.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::server::api {
namespace {

absl::Status CheckReference(std::string_view text, const std::vector<NamePattern>& patterns) {
  const std::string_view name = NamePattern::WithoutService(text);
  if (patterns.empty()) {
    if (NamePattern::IsName(text)) return absl::OkStatus();
    return Invalid(core::Quoted(text), " is not the name of a resource, such as shelves/1");
  }
  if (std::ranges::any_of(patterns, [&](const NamePattern& each) { return each.Fits(name); }))
    return absl::OkStatus();
  return Invalid(core::Quoted(text), " does not fit the pattern ", PatternsText(patterns));
}

}  // namespace

bool IsReference(const core::FieldPlan& field) {
  if (TypeOf(field) != kString) return false;
  const core::ReferenceOption option = core::ReferenceOption::Of(*field.descriptor);
  return !option.type.empty() || !option.child_type.empty();
}

References::References(const core::Model& model, const Declarations& declarations)
    : model_(*model.plan) {
  for (const core::MessagePlan* plan : core::ReachedFrom({model.plan})) {
    for (const core::FieldPlan& field : plan->fields) {
      if (IsReference(field) && &field != model.NameField())
        patterns_[&field] = declarations.PatternsOf(core::ReferenceOption::Of(*field.descriptor));
    }
  }
}

absl::Status References::Check(std::string_view resource) const {
  return patterns_.empty() ? absl::OkStatus() : CheckMessage(model_, resource);
}

absl::Status References::CheckMessage(const core::MessagePlan& plan,
                                      std::string_view message) const {
  core::WireReader reader(message);
  for (core::Record record; reader.Next(record);) {
    const Field field = plan.Find(record.number);
    if (core::HoldsOwnMessage(*field)) {
      ASOF_RETURN_IF_ERROR(Within(field->name, CheckMessage(*field->message, record.payload)));
    } else if (const auto found = patterns_.find(field);
               found != patterns_.end() && (field->repeated() || !record.payload.empty())) {
      ASOF_RETURN_IF_ERROR(Within(field->name, CheckReference(record.payload, found->second)));
    }
  }
  return absl::OkStatus();
}

}  // namespace asof::server::api
