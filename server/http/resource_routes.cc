#include "server/http/resource_routes.h"

#include <algorithm>
#include <array>

#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::server {
namespace {

constexpr std::string_view kResourcesPrefix = "/api/resources/";

// A route that follows the model's path, and whose body is the whole request.
struct SuffixRoute {
  std::string_view suffix;
  std::string_view verb;
  std::string_view method;
};

constexpr std::array<SuffixRoute, 15> kSuffixRoutes = {{{"/all", "GET", "GetAll"},
                                                        {"/all", "POST", "GetAll"},
                                                        {"/all", "DELETE", "DeleteAll"},
                                                        {"/subscribe", "GET", "Subscribe"},
                                                        {"/subscribe", "POST", "Subscribe"},
                                                        {"/watch", "GET", "Subscribe"},
                                                        {"/watch", "POST", "Subscribe"},
                                                        {"/metadata", "GET", "GetMeta"},
                                                        {"/metadata", "POST", "GetMeta"},
                                                        {"/watchmetadata", "GET", "SubscribeMeta"},
                                                        {"/watchmetadata", "POST", "SubscribeMeta"},
                                                        {"/getsome", "POST", "GetSome"},
                                                        {"/some", "POST", "SetSome"},
                                                        {"/deletesome", "POST", "DeleteSome"},
                                                        {":batchUpdate", "POST", "BatchUpdate"}}};

std::vector<RouteRule> RulesOfModel(const api::ServiceRegistry& registry,
                                    const core::Model& model) {
  const auto method = [&](std::string_view name) { return registry.ForRest(model, name); };
  const RequestParts key{.body_field = "", .fallback_field = "key"};
  const RequestParts value{.body_field = "value", .fallback_field = "value"};
  RequestParts whole = value;
  whole.path = {{"updateMask", "*"}};
  return {{"GET", method("GetOne"), key},
          {"DELETE", method("Delete"), key},
          {"POST", method("Set"), value},
          {"PATCH", method("Update"), value},
          {"PUT", method("Update"), whole}};
}

absl::StatusOr<std::vector<RouteRule>> RulesOfSuffix(const api::ServiceRegistry& registry,
                                                     const core::Model& model,
                                                     std::string_view suffix) {
  std::vector<RouteRule> rules;
  for (const SuffixRoute& route : kSuffixRoutes) {
    const Method* const method =
        route.suffix == suffix ? registry.ForRest(model, route.method) : nullptr;
    if (method == nullptr) continue;
    rules.push_back({std::string(route.verb), method, {"*"}});
    if (route.method == "BatchUpdate")
      rules.back().parts.value_alias = model.plan->descriptor->name();
  }
  if (!rules.empty()) return rules;
  return absl::NotFoundError(Cat(model.name(), " is a singleton, and has no route ", suffix));
}

}  // namespace

absl::StatusOr<std::vector<RouteRule>> ResourceRules(const api::ServiceRegistry& registry,
                                                     std::string_view path) {
  if (!path.starts_with(kResourcesPrefix))
    return absl::NotFoundError(Cat("there is no route ", core::Quoted(path)));
  path.remove_prefix(kResourcesPrefix.size());
  const auto find = [&](std::string_view text) {
    std::string name(text);
    std::ranges::replace(name, '/', '.');
    return registry.schema().FindModel(name);
  };
  const auto* const route = std::ranges::find_if(
      kSuffixRoutes, [&](const SuffixRoute& each) { return path.ends_with(each.suffix); });
  if (route != kSuffixRoutes.end()) {
    const absl::StatusOr<const core::Model*> model =
        find(path.substr(0, path.size() - route->suffix.size()));
    if (model.ok()) return RulesOfSuffix(registry, **model, route->suffix);
    // Otherwise the suffix may be the end of a model's name.
    if (!find(path).ok()) return model.status();
  }
  ASOF_ASSIGN_OR_RETURN(const core::Model* model, find(path));
  return RulesOfModel(registry, *model);
}

}  // namespace asof::server
