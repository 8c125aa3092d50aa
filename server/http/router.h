// Finds the method that an HTTP request is for. See docs/apis.md.
#ifndef ASOF_SERVER_HTTP_ROUTER_H_
#define ASOF_SERVER_HTTP_ROUTER_H_

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "log/util/mutex.h"
#include "server/api/service_registry.h"
#include "server/host/console_file.h"
#include "server/http/request_head.h"
#include "server/http/route.h"
#include "server/http/route_rule.h"

namespace asof::server {

// It tries these in order: the operators' routes; a Connect call; the routes under /api/resources/;
// the schema's google.api.http rules; a POST of JSON to /package.Service/Method; and the console.
// Thread-safe.
class Router {
 public:
  Router(Hub& hub, api::RegistryCache& registries, std::span<const ConsoleFile> console)
      : hub_(hub), registries_(registries), console_(console) {}

  // If there is no such method, the route has one that answers with the error.
  Route Find(const RequestHead& head);

 private:
  // The google.api.http rules of one version of the schema, the most specific first.
  struct Declared {
    std::shared_ptr<const api::ServiceRegistry> registry;
    std::vector<std::pair<PathTemplate, RouteRule>> rules;

    void Add(const core::HttpRule& rule, const Method& method);
    void AddOperations();
  };

  absl::StatusOr<std::shared_ptr<const Declared>> CurrentRules() ABSL_LOCKS_EXCLUDED(mutex_);
  // The rules for a path, whatever their verbs, or NOT_FOUND.
  static absl::StatusOr<std::vector<RouteRule>> RulesFor(const Declared& declared,
                                                         std::string_view path);
  Codec CodecOf(RouteRule rule, bool is_merge_patch) const;

  Hub& hub_;
  api::RegistryCache& registries_;
  const std::span<const ConsoleFile> console_;
  Mutex mutex_;
  std::shared_ptr<const Declared> declared_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace asof::server

#endif  // ASOF_SERVER_HTTP_ROUTER_H_
