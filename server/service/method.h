// A method whose request and responses are protobuf messages: one of asof.v1.Store, one of a user's
// own API, or one that is built in, such as a health check.
#ifndef ASOF_SERVER_SERVICE_METHOD_H_
#define ASOF_SERVER_SERVICE_METHOD_H_

#include <functional>
#include <memory>
#include <string_view>
#include <utility>

#include "absl/status/statusor.h"
#include "server/service/context.h"
#include "server/service/replies.h"
#include "server/service/rule.h"

namespace asof::server {

namespace pb = google::protobuf;

struct Method {
  Rule rule;
  // The one model that a method of a user's API is about. The caller's token must have it.
  const core::Model* model = nullptr;
  const core::MessagePlan* request = nullptr;
  const core::MessagePlan* response = nullptr;
  bool streams = false;
  bool reads_past = true;  // Whether it takes asof-time. A write or a subscription never does.
  bool resumes_by_header = false;
  bool takes_merge_patch = false;
  // Whether its request names its own model, and has resources in Anys.
  bool names_model = false;
  bool carries_plan = false;  // If so, its request may be larger than the bounds allow others.

  // If this is an error, it is all that a call gets.
  absl::Status refusal = {};

  // A method of Work::kWrite has `write`, which either returns an error or calls `done` as the
  // store calls a write's callback. Any other has `open`. Both are given the serialized request,
  // run on a worker, and may wait on the disk.
  std::function<absl::StatusOr<Replies>(const Context&, std::string_view)> open = {};
  std::function<absl::Status(const Context&, std::string_view, const Callback<Replies>& done)>
      write = {};
};

using MethodPtr = std::shared_ptr<const Method>;

// For a method that has no rule of its own yet. No client passes it.
inline constexpr Rule kUnboundRule("Unbound", Work::kLookup, Role::kAdmin, Scope::kNodes);

// A method that gives this error to any caller that the server knows.
inline MethodPtr Refusal(absl::Status why, bool needs_token = true) {
  constexpr Rule kPublic("Unbound", Work::kLookup, Role::kRead, Scope::kPublic);
  return std::make_shared<const Method>(
      Method{.rule = needs_token ? kUnboundRule : kPublic, .refusal = std::move(why)});
}

}  // namespace asof::server

#endif  // ASOF_SERVER_SERVICE_METHOD_H_
