#include "server/api/aip/named_key.h"

namespace asof::server::api {

NamedKey::NamedKey(FieldBinding& binding, const core::Model& model) {
  for (const core::FieldPlan& field : model.plan->fields) {
    if (!model.key.Covers(field.number)) continue;
    const absl::StatusOr<Field> namesake = binding.plan().FindByName(field.name);
    const bool fits = namesake.ok() && (*namesake)->type == field.type && !field.repeated() &&
                      !TypeOf(field).empty();
    const Field named = fits ? binding.One(field.name, TypeOf(field)) : nullptr;
    if (named != nullptr) fields_.emplace_back(named, &field);
    is_whole_ = is_whole_ && named != nullptr;
  }
}

std::string NamedKey::Read(const Request& request) const {
  std::string resource;
  for (const auto& [named, field] : fields_) {
    if (request.Has(named))
      core::AppendScalar({field->number,
                          field->wire_type,
                          field->wire_type == core::WireType::kSized ? 0 : request.Number(named),
                          request.Bytes(named),
                          {}},
                         resource);
  }
  return resource;
}

}  // namespace asof::server::api
