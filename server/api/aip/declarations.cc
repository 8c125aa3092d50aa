#include "server/api/aip/declarations.h"

#include <algorithm>

#include "log/util/status.h"
#include "server/api/aip/route_shape.h"
#include "server/api/common/field_binding.h"

namespace asof::server::api {
namespace {

bool IsOfApi(const core::pb::MethodDescriptor& rpc, const core::pb::Descriptor& resource) {
  const core::pb::FileDescriptor& file = *rpc.file();
  for (int i = 0; i < file.dependency_count(); ++i) {
    if (file.dependency(i)->name() == resource.file()->name()) return true;
  }
  return file.package() == resource.file()->package();
}

}  // namespace

bool Returns(const core::pb::MethodDescriptor& rpc, const core::pb::Descriptor& message) {
  const std::string_view name = message.full_name();
  const std::string awaited = core::OperationOption::Of(rpc).response_type;
  return rpc.output_type()->full_name() == name || awaited == name ||
         Cat(rpc.file()->package(), ".", awaited) == name;
}

Declarations::Declarations(const core::Types& types) {
  for (const auto& [name, plan] : types.plans()) {
    const core::ResourceOption option = core::ResourceOption::Of(*plan.descriptor);
    for (const std::string& pattern : option.patterns) {
      if (pattern != "*" && !pattern.empty()) by_message_[name].emplace_back(pattern);
      by_type_[option.type].emplace_back(pattern);
    }
  }
  for (const core::pb::FileDescriptor* file : types.files()) {
    for (const core::ResourceOption& each : core::ResourceOption::DefinedIn(*file))
      AddDefinition(each);
    ForEachRpc(*file, [&](const core::pb::MethodDescriptor& rpc) { AddRpc(rpc); });
  }
}

// Where a definition's pattern and its plural disagree, the other API's names may follow either.
void Declarations::AddDefinition(const core::ResourceOption& definition) {
  for (const std::string& text : definition.patterns) {
    const NamePattern pattern(text);
    std::vector<NamePattern>& patterns = by_type_[definition.type];
    patterns.push_back(pattern);
    if (definition.plural.empty() || pattern.IdName().empty()) continue;
    const std::string parent = pattern.Parent().Text();
    const std::string other =
        Cat(parent, parent.empty() ? "" : "/", definition.plural, "/{", pattern.IdName(), "}");
    if (other != text) patterns.emplace_back(other);
  }
}

// In a few APIs no route reaches a name of the resource's patterns. Clients follow the routes.
void Declarations::AddRoutesAsPatterns(const core::pb::MethodDescriptor& get) {
  const auto found = by_message_.find(std::string(get.output_type()->full_name()));
  if (found == by_message_.end()) return;
  std::vector<NamePattern>& patterns = found->second;
  const std::vector<RouteShape> routes = RouteShape::AllOf(get);
  for (const RouteShape& route : routes) {
    const auto is_reached = [&](const NamePattern& each) {
      return route.variable.Fits(each.Text());
    };
    if (route.is_collection() || route.variable.size() < 2 ||
        std::ranges::any_of(patterns, is_reached))
      return;
  }
  for (const RouteShape& route : routes) {
    patterns.push_back(route.variable);
    by_type_[core::ResourceOption::Of(*get.output_type()).type].push_back(route.variable);
  }
}

void Declarations::AddRpc(const core::pb::MethodDescriptor& rpc) {
  rpcs_.emplace(rpc.name(), &rpc);
  if (rpc.name() == Cat("Get", rpc.output_type()->name())) AddRoutesAsPatterns(rpc);
  if (rpc.name() == "GetOperation") {
    for (const RouteShape& route : RouteShape::AllOf(rpc)) {
      if (route.variable.Shape().ends_with("/operations/*"))
        operation_parents_[std::string(rpc.file()->package())].push_back(route.variable.Parent());
    }
  }
  if (rpc.input_type()->FindFieldByName("show_deleted") == nullptr) return;
  for (int i = 0; i < rpc.output_type()->field_count(); ++i) {
    if (const Message* const listed = rpc.output_type()->field(i)->message_type())
      listed_with_deleted_.insert(std::string(listed->full_name()));
  }
}

const core::pb::MethodDescriptor* Declarations::Find(std::string_view verb, const Message& resource,
                                                     std::string_view suffix) const {
  const std::string type = core::ResourceOption::Of(resource).type;
  for (const std::string& noun : {std::string(resource.name()), type.substr(type.find('/') + 1)}) {
    const auto [first, last] = rpcs_.equal_range(Cat(verb, noun, suffix));
    const auto found = std::find_if(
        first, last, [&](const auto& each) { return IsOfApi(*each.second, resource); });
    if (found != last && !noun.empty()) return found->second;
  }
  return nullptr;
}

const std::vector<NamePattern>& Declarations::PatternsOf(const Message& message) const {
  static const std::vector<NamePattern> kNone;
  const auto found = by_message_.find(std::string(message.full_name()));
  return found == by_message_.end() ? kNone : found->second;
}

std::vector<NamePattern> Declarations::PatternsOf(const core::ReferenceOption& reference) const {
  const bool is_parent = reference.type.empty();
  const auto found = by_type_.find(is_parent ? reference.child_type : reference.type);
  if (found == by_type_.end() || found->first.empty()) return {};
  std::vector<NamePattern> patterns;
  for (const NamePattern& pattern : found->second) {
    // Any name will do for this pattern, and a top-level resource's parent has none.
    if (pattern.Text() == "*" || (is_parent && pattern.Parent().empty())) return {};
    // Some APIs write `child_type` where they mean `type`.
    patterns.push_back(pattern);
    if (is_parent) patterns.push_back(pattern.Parent());
  }
  return patterns;
}

const core::FieldPlan* Declarations::DeleteTimeOf(const core::MessagePlan& resource) const {
  const Field field = FieldBinding(resource).One("delete_time", kTimestamp);
  if (field == nullptr || field->oneof >= 0) return nullptr;
  const core::pb::MethodDescriptor* const deletion = Find("Delete", *resource.descriptor);
  const bool is_declared = Find("Undelete", *resource.descriptor) != nullptr ||
                           listed_with_deleted_.contains(resource.name()) ||
                           (deletion != nullptr && Returns(*deletion, *resource.descriptor));
  return is_declared ? field : nullptr;
}

bool Declarations::HasRevisions(const Message& resource) const {
  // Revisions that clients create are resources like any other.
  if (Find("Create", resource, "Revision") != nullptr) return false;
  return Find("List", resource, "Revisions") != nullptr ||
         Find("Get", resource, "Revision") != nullptr ||
         (Find("Rollback", resource) != nullptr &&
          resource.FindFieldByName("revision_id") != nullptr);
}

std::string Declarations::OperationParent(const core::pb::MethodDescriptor& rpc,
                                          std::string_view name) const {
  std::string longest;
  for (const std::string& package :
       {std::string(rpc.file()->package()), std::string("google.longrunning")}) {
    const auto found = operation_parents_.find(package);
    if (found == operation_parents_.end()) continue;
    for (const NamePattern& pattern : found->second)
      longest = std::max(longest, pattern.StartOf(name).value_or(""));
  }
  // Google's APIs have these routes, though their .proto files do not say so.
  return longest.empty() ? NamePattern("*/*/locations/*").StartOf(name).value_or("") : longest;
}

}  // namespace asof::server::api
