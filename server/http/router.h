// Which method an HTTP request is for. See docs/apis.md.
#ifndef ASOF_SERVER_HTTP_ROUTER_H_
#define ASOF_SERVER_HTTP_ROUTER_H_

#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "server/api/service_registry.h"
#include "server/http/transcode.h"
#include "server/service/standalone_call.h"

namespace asof::server {

struct Route {
  MethodPtr method;
  Codec codec = {};
  std::string_view content_type = "application/json";
  std::string allow = {};  // If the path is known, but not for this verb: those that it has.
};

// Thread-safe.
class Router {
 public:
  Router(Hub& hub, api::RegistryCache& registries) : hub_(hub), registries_(registries) {}

  // `target` is the path and the query, and `content_type` is that of the request's body.
  Route Find(std::string_view verb, std::string_view target, std::string_view content_type = {});

 private:
  // One way to call a method.
  struct Rule {
    std::string verb;
    const Method* method = nullptr;
    RequestParts parts = {};
    std::string response_field = {};
  };

  // The google.api.http rules of one version of the schema, the most specific first.
  struct Declared {
    std::shared_ptr<const api::ServiceRegistry> registry;
    std::vector<std::pair<PathTemplate, Rule>> rules;

    void Add(std::string_view option, const Method& method, bool is_nested);
  };

  absl::StatusOr<std::shared_ptr<const Declared>> CurrentRules();
  static absl::StatusOr<std::vector<Rule>> ResourceRules(const api::ServiceRegistry& registry,
                                                         std::string_view path);
  Codec CodecOf(Rule rule, bool is_merge_patch) const;

  Hub& hub_;
  api::RegistryCache& registries_;
  std::mutex mutex_;
  std::shared_ptr<const Declared> declared_;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_HTTP_ROUTER_H_
