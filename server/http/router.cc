#include "server/http/router.h"

#include <algorithm>
#include <set>
#include <utility>

#include "absl/strings/str_join.h"
#include "core/text/names.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "server/http/connect.h"
#include "server/http/console_routes.h"
#include "server/http/operator_routes.h"
#include "server/http/resource_routes.h"

namespace asof::server {
namespace {

Headers OwnHeadersOf(const RequestHead& head) {
  Headers headers;
  for (const auto& [name, value] : head.headers) {
    if (IsOwnHeader(name)) headers.emplace(name, value);
  }
  return headers;
}

}  // namespace

void Router::Declared::Add(const core::HttpRule& rule, const Method& method) {
  std::optional<PathTemplate> parsed = PathTemplate::Parse(rule.path);
  if (!parsed || !core::IsMadeOf(rule.verb, "*-_")) return;
  rules.emplace_back(
      *std::move(parsed),
      RouteRule{
          rule.verb, &method, {.body_field = rule.body, .is_declared = true}, rule.response_body});
}

// Each of Google's APIs has routes of its own for operations, which its .proto files do not tell.
void Router::Declared::AddOperations() {
  const auto add = [&](const char* verb, const char* suffix, const char* body, const char* name) {
    if (const Method* method = registry->Find(Cat("/google.longrunning.Operations/", name)))
      Add({verb, Cat("/*/{name=**/operations/*}", suffix), body, ""}, *method);
  };
  add("POST", ":wait", "*", "WaitOperation");
  add("POST", ":cancel", "*", "CancelOperation");
  add("GET", "", "", "GetOperation");
  add("DELETE", "", "", "DeleteOperation");
}

absl::StatusOr<std::shared_ptr<const Router::Declared>> Router::CurrentRules() {
  const MutexLock lock(mutex_);
  ASOF_ASSIGN_OR_RETURN(const auto registry, registries_.Current());
  if (declared_ && declared_->registry == registry) return declared_;
  Declared declared{registry, {}};
  for (const auto& [name, service] : registry->services()) {
    for (int i = 0; i < service->method_count(); ++i) {
      const pb::MethodDescriptor& rpc = *service->method(i);
      for (const core::HttpRule& rule : core::HttpRule::AllOf(rpc))
        declared.Add(rule, registry->Of(rpc));
    }
  }
  declared.AddOperations();
  std::ranges::stable_sort(declared.rules, std::greater(),
                           [](const auto& each) { return each.first.Specificity(); });
  return declared_ = std::make_shared<const Declared>(std::move(declared));
}

Codec Router::CodecOf(RouteRule rule, bool is_merge_patch) const {
  const Method* method = rule.method;
  return {
      [method, is_merge_patch, parts = std::move(rule.parts)](std::string body, Context& context) {
        const auto json = std::make_shared<JsonRequest>();
        json->is_merge_patch = is_merge_patch;
        context.json = json;
        absl::StatusOr<std::string> request =
            ToRequest(context, *method, parts, std::move(body), *json);
        if (!request.ok()) request = api::WithoutRestPackage(*method->request, request.status());
        return request;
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

absl::StatusOr<std::vector<RouteRule>> Router::RulesFor(const Declared& declared,
                                                        std::string_view path) {
  absl::StatusOr<std::vector<RouteRule>> of_resource = ResourceRules(*declared.registry, path);
  if (of_resource.ok()) return of_resource;
  std::vector<RouteRule> rules;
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
  // CloudVision has each method's own path under this prefix.
  constexpr std::string_view kServicesPrefix = "/api/v3/services";
  if (path.starts_with(kServicesPrefix)) path.remove_prefix(kServicesPrefix.size());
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

  absl::StatusOr<std::vector<RouteRule>> rules = RulesFor(**declared, path);
  std::optional<Route> console = ConsoleRoute(console_, head);
  if (!rules.ok()) {
    if (console) return head.verb == "GET" ? *std::move(console) : WrongVerb(path, "GET");
    return is_connect ? ConnectRoute(head, nullptr, {}) : Route{Refusal(rules.status())};
  }
  const Dialect dialect = rules->front().parts.is_declared ? Dialect::kGoogle : Dialect::kPlain;
  std::set<std::string> verbs;
  for (RouteRule& rule : *rules) {
    verbs.insert(rule.verb);
    if (rule.verb != head.verb && rule.verb != "*") continue;
    rule.parts.query = head.Query();
    const MethodPtr method(registry, rule.method);
    const bool is_merge_patch =
        head.verb == "PATCH" && head.MediaType() == "application/merge-patch+json";
    return {.method = method,
            .codec = CodecOf(std::move(rule), is_merge_patch),
            .format = {dialect},
            .own_headers = OwnHeadersOf(head)};
  }
  // The schema's rules were served before there was a console, which gets only what they leave.
  if (console && head.verb == "GET") return *std::move(console);
  if (console) verbs.insert("GET");
  Route wrong = WrongVerb(path, absl::StrJoin(verbs, ", "));
  wrong.format.dialect = dialect;
  return wrong;
}

}  // namespace asof::server
