#include "server/api/cloudvision/key_field.h"

#include <utility>

#include "log/util/status.h"

namespace asof::server::api {

absl::StatusOr<KeyField> KeyField::In(FieldBinding& binding, const core::Model& model,
                                      bool repeated) {
  const std::string_view name = repeated ? "keys" : "key";
  const auto take = [&](std::string_view type) {
    return repeated ? binding.Many(name, type) : binding.One(name, type);
  };
  KeyField key;
  key.field_ = take(model.name());
  const std::vector<core::KeyColumn>& columns = model.key.columns();
  if (key.field_ != nullptr || columns.empty()) return key;
  const Field top = columns.front().path.front();
  if (top == columns.back().path.front() && !top->repeated() &&
      top->wire_type == core::WireType::kSized && !TypeOf(*top).empty()) {
    key.in_model_ = top;
    key.field_ = take(TypeOf(*top));
  }
  ASOF_RETURN_IF_ERROR(Needed(key.field_, binding, name).status());
  return key;
}

std::string KeyField::ToResource(std::string key) const {
  if (in_model_ == nullptr) return key;
  std::string resource;
  core::AppendSizedField(in_model_->number, key, resource);
  return resource;
}

std::string KeyField::Read(const Request& request) const {
  return request.Has(field_) ? ToResource(request.Bytes(field_)) : "";
}

std::vector<std::string> KeyField::ReadAll(const Request& request) const {
  std::vector<std::string> keys = request.List(field_);
  for (std::string& key : keys) key = ToResource(std::move(key));
  return keys;
}

void KeyField::Write(std::string_view resource, Response& response) const {
  response.Add(field_, in_model_ == nullptr
                           ? resource
                           : core::FieldOrEmpty(resource, in_model_->number).payload);
}

}  // namespace asof::server::api
