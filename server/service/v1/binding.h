// Makes a Method of asof.v1.Store from its rule and a handler. The handler is given the parsed
// request and the model that it names, which the caller's token has been checked against.
#ifndef ASOF_SERVER_SERVICE_V1_BINDING_H_
#define ASOF_SERVER_SERVICE_V1_BINDING_H_

#include <string>
#include <string_view>
#include <utility>

#include "asof/v1/store.pb.h"
#include "server/protocol/v1_convert.h"
#include "server/protocol/v1_convert_history.h"
#include "server/protocol/v1_convert_proofs.h"
#include "server/protocol/v1_convert_upkeep.h"
#include "server/service/method.h"

namespace asof::server::service {

using Result = absl::StatusOr<Replies>;
using Done = Callback<Replies>;

// A method with no handler yet, for the rpc that has the rule's name.
Method Declared(const Rule& rule);

// Refuses a field that the server does not know, a time out of range, and lists over the limit.
absl::Status ParseRequest(const Context& context, std::string_view bytes, pb::Message& request);

// Finds the model of a request, or of one write of a Commit: its `model`, or else the type of its
// first Any. It checks that the token has the model, and that the Anys are all of it.
absl::StatusOr<const core::Model*> ReachModelOf(const Context& context, const pb::Message& request);

// The serialized key that a request gives as `key` or as `key_text`.
absl::StatusOr<std::string> KeyOf(const core::Model& model, pb::Any* key, const std::string* text);
template <typename Request>
absl::StatusOr<std::string> KeyIn(const core::Model& model, Request& request) {
  return KeyOf(model, request.has_key() ? request.mutable_key() : nullptr,
               request.has_key_text() ? &request.key_text() : nullptr);
}

// The same for `keys` and `key_texts`.
absl::StatusOr<std::vector<std::string>> KeysOf(const core::Model& model, Anys& keys,
                                                const pb::RepeatedPtrField<std::string>& texts);

// Serializes the Response that ToV1 makes of `parts`.
template <typename Response, typename... Parts>
std::string Serialized(Parts&&... parts) {
  Response response;
  ToV1(std::forward<Parts>(parts)..., response);
  return response.SerializeAsString();
}

// Returns a function that does so for each value of a stream.
template <typename Response>
auto Serializer(const core::Model& model) {
  return [&model](auto value) { return Serialized<Response>(model.name(), std::move(value)); };
}

// A request that names no model, or whose handler checks each one that it names.
template <typename Request>
Method Serve(const Rule& rule, Result (*handler)(const Context&, Request&)) {
  static_assert(
      !requires(Request request) { request.model(); }, "the handler must take the model");
  Method method = Declared(rule);
  method.open = [handler](const Context& context, std::string_view bytes) -> Result {
    Request request;
    ASOF_RETURN_IF_ERROR(ParseRequest(context, bytes, request));
    return handler(context, request);
  };
  return method;
}

template <typename Request>
Method Serve(const Rule& rule, absl::Status (*handler)(const Context&, Request&, const Done&)) {
  static_assert(
      !requires(Request request) { request.model(); }, "the handler must take the model");
  Method method = Declared(rule);
  method.write = [handler](const Context& context, std::string_view bytes, const Done& done) {
    Request request;
    ASOF_RETURN_IF_ERROR(ParseRequest(context, bytes, request));
    return handler(context, request, done);
  };
  return method;
}

// A request about one model.
template <typename Request>
Method Serve(const Rule& rule, Result (*handler)(const Context&, const core::Model&, Request&)) {
  Method method = Declared(rule);
  method.open = [handler](const Context& context, std::string_view bytes) -> Result {
    Request request;
    ASOF_RETURN_IF_ERROR(ParseRequest(context, bytes, request));
    ASOF_ASSIGN_OR_RETURN(const core::Model* model, ReachModelOf(context, request));
    return handler(context, *model, request);
  };
  return method;
}

// A request about one model or, if it names none, about all. The handler then gets null.
template <typename Request>
Method Serve(const Rule& rule, Result (*handler)(const Context&, const core::Model*, Request&)) {
  Method method = Declared(rule);
  method.open = [handler](const Context& context, std::string_view bytes) -> Result {
    Request request;
    ASOF_RETURN_IF_ERROR(ParseRequest(context, bytes, request));
    if (request.model().empty()) {
      ASOF_RETURN_IF_ERROR(Within("it names no model", CheckHasAllModels(context.caller)));
      return handler(context, nullptr, request);
    }
    ASOF_ASSIGN_OR_RETURN(const core::Model* model, ReachModelOf(context, request));
    return handler(context, model, request);
  };
  return method;
}

template <typename Request>
Method Serve(const Rule& rule,
             absl::Status (*handler)(const Context&, const core::Model&, Request&, const Done&)) {
  Method method = Declared(rule);
  method.write = [handler](const Context& context, std::string_view bytes,
                           const Done& done) -> absl::Status {
    Request request;
    ASOF_RETURN_IF_ERROR(ParseRequest(context, bytes, request));
    ASOF_ASSIGN_OR_RETURN(const core::Model* model, ReachModelOf(context, request));
    return handler(context, *model, request, done);
  };
  return method;
}

}  // namespace asof::server::service

#endif  // ASOF_SERVER_SERVICE_V1_BINDING_H_
