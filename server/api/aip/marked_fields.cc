#include "server/api/aip/marked_fields.h"

#include <algorithm>
#include <utility>

#include "core/schema/excerpt.h"

namespace asof::server::api {

MarkedFields::MarkedFields(const core::Model& model, bool core::Behaviors::*mark,
                           const std::vector<Field>& others)
    : model_(model.plan), fields_(others.begin(), others.end()) {
  const std::vector<const core::MessagePlan*> plans = core::ReachedFrom({model.plan});
  std::vector<const core::KeyPlan*> keys = {&model.key};
  for (const core::MessagePlan* plan : plans) {
    // A leaf is written whole, so no part of it can be kept from a write.
    if (plan->shape == core::Shape::kLeaf && mark == &core::Behaviors::output_only) continue;
    for (const core::FieldPlan& field : plan->fields) {
      if (field.behaviors.*mark) fields_.insert(&field);
    }
    if (plan->element_key) keys.push_back(plan->element_key.get());
  }
  fields_.erase(nullptr);
  for (const core::KeyPlan* key : keys) {
    for (const core::KeyColumn& column : key->columns()) {
      for (const Field step : column.path) fields_.erase(step);
    }
  }

  for (size_t before = SIZE_MAX; std::exchange(before, holders_.size()) != holders_.size();) {
    for (const core::MessagePlan* plan : plans) {
      if (std::ranges::any_of(plan->fields, [&](const core::FieldPlan& field) {
            return Has(&field) || AreWithin(field);
          }))
        holders_.insert(plan);
    }
  }
}

std::string MarkedFields::Strip(std::string resource) const {
  if (empty()) return resource;
  std::string stripped;
  AppendStripped(*model_, resource, stripped);
  return stripped;
}

void MarkedFields::AppendStripped(const core::MessagePlan& plan, std::string_view message,
                                  std::string& out) const {
  core::WireReader reader(message);
  for (core::Record record; reader.Next(record);) {
    // A stored resource has unknown fields if the schema has grown since the call began.
    const Field field = plan.Find(record.number);
    if (Has(field)) continue;
    if (field != nullptr && AreWithin(*field)) {
      const core::NestedRecord nested(record.number, record.type, out);
      AppendStripped(*field->message, record.payload, out);
    } else {
      out.append(record.raw);
    }
  }
}

}  // namespace asof::server::api
