#include "server/http/router.h"

#include <algorithm>
#include <array>
#include <set>
#include <utility>

#include "absl/strings/str_join.h"
#include "core/schema/marks.h"
#include "core/text/names.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "server/api/common/naming.h"
#include "server/http/connect.h"
#include "server/http/operator_routes.h"

namespace asof::server {
namespace {

constexpr std::string_view kResourcesPrefix = "/api/resources/";

// The fields of google.api.HttpRule.
constexpr uint32_t kFirstVerb = 2;
constexpr std::array kRuleVerbs = {"GET", "PUT", "POST", "DELETE", "PATCH"};
constexpr uint32_t kBody = 7;
constexpr uint32_t kCustom = 8;
constexpr uint32_t kAdditionalBindings = 11;
constexpr uint32_t kResponseBody = 12;

Headers OwnHeadersOf(const RequestHead& head) {
  Headers headers;
  for (const auto& [name, value] : head.headers) {
    if (IsOwnHeader(name)) headers.emplace(name, value);
  }
  return headers;
}

}  // namespace

void Router::Declared::Add(std::string_view option, const Method& method, bool is_nested) {
  Rule rule{"", &method};
  std::string_view path;
  core::WireReader reader(option);
  for (core::Record field; reader.Next(field);) {
    if (field.number >= kFirstVerb && field.number < kFirstVerb + kRuleVerbs.size()) {
      rule.verb = kRuleVerbs[field.number - kFirstVerb];
      path = field.payload;
    } else if (field.number == kCustom) {
      rule.verb = core::FieldOrEmpty(field.payload, 1).payload;
      path = core::FieldOrEmpty(field.payload, 2).payload;
    } else if (field.number == kBody) {
      rule.parts.body_field = field.payload;
    } else if (field.number == kResponseBody) {
      rule.response_field = field.payload;
    } else if (field.number == kAdditionalBindings && !is_nested) {
      Add(field.payload, method, true);
    }
  }
  std::optional<PathTemplate> parsed = PathTemplate::Parse(path);
  if (parsed && core::IsMadeOf(rule.verb, "*-_"))
    rules.emplace_back(*std::move(parsed), std::move(rule));
}

absl::StatusOr<std::shared_ptr<const Router::Declared>> Router::CurrentRules() {
  const MutexLock lock(mutex_);
  ASOF_ASSIGN_OR_RETURN(const auto registry, registries_.Current());
  if (declared_ && declared_->registry == registry) return declared_;
  Declared declared{registry, {}};
  for (const auto& [name, service] : registry->services()) {
    for (int i = 0; i < service->method_count(); ++i) {
      const pb::MethodDescriptor& rpc = *service->method(i);
      std::string option;
      api::ForEachOptionField(core::ForeignOption(rpc.options(), *rpc.file(), "google.api.http"),
                              [&](const core::Record& field) { option += field.raw; });
      declared.Add(option, registry->Of(rpc), false);
    }
  }
  std::ranges::stable_sort(declared.rules, std::greater(),
                           [](const auto& each) { return each.first.Specificity(); });
  return declared_ = std::make_shared<const Declared>(std::move(declared));
}

absl::StatusOr<std::vector<Router::Rule>> Router::ResourceRules(
    const api::ServiceRegistry& registry, std::string_view path) {
  if (!path.starts_with(kResourcesPrefix))
    return absl::NotFoundError(Cat("there is no route ", core::Quoted(path)));
  path.remove_prefix(kResourcesPrefix.size());
  const auto find = [&](std::string_view text) {
    std::string name(text);
    std::ranges::replace(name, '/', '.');
    return registry.schema().FindModel(name);
  };
  std::string_view suffix;
  for (const std::string_view each : {"/all", "/subscribe", ":batchUpdate"}) {
    if (path.ends_with(each)) suffix = each;
  }
  ASOF_ASSIGN_OR_RETURN(const core::Model* model,
                        find(path.substr(0, path.size() - suffix.size())));
  const auto method = [&](std::string_view name) { return &registry.ForRest(*model, name); };
  if (suffix == ":batchUpdate")
    return std::vector<Rule>{{"POST",
                              method("BatchUpdate"),
                              {.body_field = "*", .value_alias = model->plan->descriptor->name()}}};
  if (!suffix.empty()) {
    const Method* stream = method(suffix == "/all" ? "GetAll" : "Subscribe");
    return std::vector<Rule>{{"GET", stream}, {"POST", stream, {"*"}}};
  }
  const RequestParts key{.body_field = "", .fallback_field = "key"};
  const RequestParts value{.body_field = "value", .fallback_field = "value"};
  RequestParts whole = value;
  whole.path = {{"updateMask", "*"}};
  return std::vector<Rule>{{"GET", method("GetOne"), key},
                           {"DELETE", method("Delete"), key},
                           {"POST", method("Set"), value},
                           {"PATCH", method("Update"), value},
                           {"PUT", method("Update"), whole}};
}

Codec Router::CodecOf(Rule rule, bool is_merge_patch) const {
  const Method* method = rule.method;
  return {
      [method, is_merge_patch, parts = std::move(rule.parts)](std::string body, Context& context) {
        const auto json = std::make_shared<JsonRequest>();
        json->is_merge_patch = is_merge_patch;
        context.json = json;
        return ToRequest(context, *method, parts, std::move(body), *json);
      },
      [&registries = registries_, method, field = std::move(rule.response_field)](
          const std::string& message) -> absl::StatusOr<std::string> {
        // The schema may have grown since the call began.
        ASOF_ASSIGN_OR_RETURN(const auto registry, registries.Current());
        const core::MessagePlan* plan = registry->types().Find(method->response->name());
        if (plan == nullptr) return absl::UnavailableError("the schema has changed: call again");
        ASOF_ASSIGN_OR_RETURN(std::string json, ToJson(*plan, field, message));
        if (!method->streams) json += '\n';
        return json;
      }};
}

absl::StatusOr<std::vector<Router::Rule>> Router::RulesFor(const Declared& declared,
                                                           std::string_view path) {
  absl::StatusOr<std::vector<Rule>> of_resource = ResourceRules(*declared.registry, path);
  if (of_resource.ok()) return of_resource;
  std::vector<Rule> rules;
  std::optional<bool> has_verb;
  for (const auto& [path_template, rule] : declared.rules) {
    // Once a template with a custom verb such as ":move" has matched, those without one are not
    // tried, since they would take that verb for the end of a name.
    if (has_verb == true && !path_template.Specificity().first) break;
    std::optional<Parameters> values = path_template.Match(path);
    if (!values) continue;
    has_verb = path_template.Specificity().first;
    rules.emplace_back(rule).parts.path = *std::move(values);
  }
  if (const Method* rpc = declared.registry->Find(path)) rules.push_back({"POST", rpc, {"*"}});
  if (rules.empty()) return of_resource.status();
  return rules;
}

Route Router::Find(const RequestHead& head) {
  const std::string_view path = head.Path();
  if (std::optional<Route> route = OperatorRoute(hub_, path)) {
    route->own_headers = OwnHeadersOf(head);
    return head.verb == "GET" ? *std::move(route) : WrongVerb(path, "GET");
  }

  const ResponseFormat asked = FormatAskedBy(head);
  const absl::StatusOr<std::shared_ptr<const Declared>> declared = CurrentRules();
  if (!declared.ok()) return {Refusal(declared.status()), {}, asked};
  const std::shared_ptr<const api::ServiceRegistry>& registry = (*declared)->registry;
  const bool is_connect = asked.dialect != Dialect::kPlain;
  if (const Method* rpc = is_connect ? registry->Find(path) : nullptr)
    return ConnectRoute(head, {registry, rpc}, CodecOf({"POST", rpc, {"*"}}, false));

  absl::StatusOr<std::vector<Rule>> rules = RulesFor(**declared, path);
  if (!rules.ok())
    return is_connect ? ConnectRoute(head, nullptr, {}) : Route{Refusal(rules.status())};
  std::set<std::string> verbs;
  for (Rule& rule : *rules) {
    verbs.insert(rule.verb);
    if (rule.verb != head.verb && rule.verb != "*") continue;
    rule.parts.query = head.Query();
    const MethodPtr method(registry, rule.method);
    const bool is_merge_patch =
        head.verb == "PATCH" && head.MediaType() == "application/merge-patch+json";
    return {.method = method,
            .codec = CodecOf(std::move(rule), is_merge_patch),
            .own_headers = OwnHeadersOf(head)};
  }
  return WrongVerb(path, absl::StrJoin(verbs, ", "));
}

}  // namespace asof::server
