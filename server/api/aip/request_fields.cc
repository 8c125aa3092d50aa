#include "server/api/aip/request_fields.h"

#include <algorithm>

#include "log/util/status.h"
#include "server/api/aip/route_shape.h"
#include "server/api/common/naming.h"

namespace asof::server::api {
namespace {

std::string SnakeNameOf(const AipResource& resource) {
  return SnakeCase(resource.model().plan->descriptor->name());
}

template <typename Test>
Field FirstString(FieldBinding& binding, const Test& test) {
  for (const core::FieldPlan& field : binding.plan().fields) {
    if (field.IsOneString() && test(field)) return binding.One(field.name, kString);
  }
  return nullptr;
}

// The field that refers to the resource's type, in the way that `member` says.
Field ReferenceIn(FieldBinding& binding, const AipResource& resource,
                  std::string core::ReferenceOption::*member) {
  const std::string type = core::ResourceOption::Of(*resource.model().plan->descriptor).type;
  return FirstString(binding, [&](const core::FieldPlan& field) {
    return !type.empty() && core::ReferenceOption::Of(*field.descriptor).*member == type;
  });
}

// The field that a route fills with a name: that of the resource, or of a collection's parent.
Field RouteVariableIn(FieldBinding& binding, const AipResult& method, bool is_collection) {
  const std::vector<RouteShape> routes = RouteShape::AllOf(method.rpc());
  return FirstString(binding, [&](const core::FieldPlan& field) {
    return std::ranges::any_of(routes, [&](const RouteShape& route) {
      return route.field == field.name && route.variable.size() > 1 &&
             route.is_collection() == is_collection;
    });
  });
}

Field OtherNameIn(FieldBinding& binding, const AipResult& method) {
  if (const Field field = RouteVariableIn(binding, method, false)) return field;
  if (const Field field = ReferenceIn(binding, method.resource(), &core::ReferenceOption::type))
    return field;
  const std::string noun = SnakeNameOf(method.resource());
  return FirstString(binding, [&](const core::FieldPlan& field) {
    return field.name == "name" || field.name == noun || field.name == noun + "_name";
  });
}

}  // namespace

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

NamedKey::NamedKey(FieldBinding& binding, const AipResult& method)
    : NamedKey(binding, method.resource().model()) {
  const AipResource& resource = method.resource();
  const Field name = resource.names().field();
  if (name == nullptr || resource.model().key.columns().size() != 1) return;
  const std::vector<RouteShape> routes = RouteShape::AllOf(method.rpc());
  for (const NamePattern& pattern : resource.names().patterns()) {
    const auto reaches = [&](const RouteShape& route) {
      return route.is_collection() && pattern.Text().ends_with(Cat("/", route.rest));
    };
    if (pattern.IsSingleton() && std::ranges::any_of(routes, reaches))
      singletons_.push_back(pattern);
  }
  if (is_whole_) return;
  const Field other =
      singletons_.empty() ? OtherNameIn(binding, method) : RouteVariableIn(binding, method, true);
  if (other != nullptr) fields_.emplace_back(other, name);
  is_whole_ = other != nullptr;
}

std::string NamedKey::Read(const Request& request) const {
  std::string resource;
  for (const auto& [named, field] : fields_) {
    if (!request.Has(named)) continue;
    std::string text = request.Bytes(named);
    for (const NamePattern& singleton : singletons_)
      text = singleton.Complete(text, Wildcards::kRefused).value_or(text);
    const uint64_t number = field->wire_type == core::WireType::kSized ? 0 : request.Number(named);
    core::AppendScalar({field->number, field->wire_type, number, text, {}}, resource);
  }
  return resource;
}

Field ParentIn(FieldBinding& binding, const AipResult& method, Verb verb) {
  if (const Field usual = binding.One("parent", kString)) return usual;
  if (verb != Verb::kList && verb != Verb::kCreate) return nullptr;
  // A Create's `name` may be the parent or the new name, and is told apart by its value.
  if (verb == Verb::kCreate && FieldBinding(binding).One("name", kString) != nullptr)
    return nullptr;
  if (const Field field = RouteVariableIn(binding, method, true)) return field;
  if (const Field field =
          ReferenceIn(binding, method.resource(), &core::ReferenceOption::child_type))
    return field;
  if (!RouteShape::AllOf(method.rpc()).empty() || method.resource().names().patterns().empty())
    return nullptr;
  return FirstString(binding, [](const core::FieldPlan& field) {
    return field.name == "name" || field.name == "project";
  });
}

Field UsualIdIn(FieldBinding& binding, const AipResource& resource, const core::FieldPlan& value) {
  const Field field = binding.One(value.name + "_id", kString);
  return field != nullptr ? field : binding.One(SnakeNameOf(resource) + "_id", kString);
}

Field OtherIdIn(FieldBinding& binding, const AipResource& resource) {
  for (const NamePattern& pattern : resource.names().patterns()) {
    const std::string variable = pattern.IdName();
    if (const Field field =
            binding.One(variable.ends_with("_id") ? variable : variable + "_id", kString))
      return field;
  }
  // For a ConnectivityTest, that is `id` or `test_id`.
  const std::string full = Cat("_", SnakeNameOf(resource), "_id");
  return FirstString(binding, [&](const core::FieldPlan& field) {
    return field.name != "request_id" && full.ends_with(Cat("_", field.name));
  });
}

}  // namespace asof::server::api
