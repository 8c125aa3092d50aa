// What the server must know of a method before it runs it: its kind of work, and who may call it.
#ifndef ASOF_SERVER_SERVICE_RULE_H_
#define ASOF_SERVER_SERVICE_RULE_H_

#include <cstdint>
#include <string_view>

#include "absl/status/status.h"
#include "server/auth/tokens.h"
#include "server/host/work.h"

namespace asof::server {

// What a method reaches. This decides whether a token that is limited to some models may call it.
enum class Scope : uint8_t {
  kPublic,   // It needs no token at all.
  kNoModel,  // It shows no resource, so any token will do.
  // The token must have every model that the request names. One that may name none, and so be about
  // all, then needs a token that is not limited.
  kNamedModels,
  // The token must have the role and the models only if the call turns out to change them. Programs
  // register their models each time they start, so any token may make a call that changes nothing.
  kChangedModels,
  kAllModels,  // The token must not be limited.
  kNodes,      // Only another node of the same cluster may call it.
};

// Nothing here has a default, so that a method which lacks any of it does not compile.
struct Rule {
  constexpr Rule(std::string_view method, Work kind, Role least_role, Scope reach)
      : name(method), work(kind), role(least_role), scope(reach) {}

  bool needs_token() const { return scope != Scope::kPublic; }
  // Whether a server that is read-only refuses every call of it, as it would a reader's.
  bool needs_writable_store() const {
    return role != Role::kRead && scope != Scope::kChangedModels && scope != Scope::kNodes;
  }

  std::string_view name;
  Work work;
  Role role;
  Scope scope;
};

// Makes the checks that do not depend on the request. Context::Reach checks the models that it
// names, and AddSchemaFor those that it changes.
absl::Status CheckRule(const Rule& rule, const Caller& caller);

absl::Status CheckHasAllModels(const Caller& caller);

}  // namespace asof::server

#endif  // ASOF_SERVER_SERVICE_RULE_H_
