// Converts an HTTP request to a method's request message, and its responses and errors to JSON.
#ifndef ASOF_SERVER_HTTP_TRANSCODE_H_
#define ASOF_SERVER_HTTP_TRANSCODE_H_

#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "core/json/line.h"
#include "core/schema/plan.h"
#include "server/http/url.h"
#include "server/service/json_request.h"
#include "server/service/method.h"

namespace asof::server {

// Where an HTTP request has the fields of the request message.
struct RequestParts {
  // The field whose value the body is: "*" for the whole message, or empty if there is no body.
  std::string body_field;
  Parameters path = {};  // The variables of the path. They override the body.
  std::string query = {};
  // A parameter that names no field of the message is looked for within this field, so that `name`
  // can stand for `key.name`.
  std::string fallback_field = {};
  // Another name for the member "value" of each of the body's "requests".
  std::string value_alias = {};
  bool is_declared = false;  // Whether this is by a google.api.http rule.
};

// Returns the serialized request message, and keeps the parsed body in `json`. The caller must have
// set `json.is_merge_patch`.
absl::StatusOr<std::string> ToRequest(const Context& context, const Method& method,
                                      const RequestParts& parts, std::string body,
                                      JsonRequest& json);

// Returns a close upper bound on the number of values in a JSON text, without parsing it. The
// memory that parsing will need can then be reserved first.
size_t CountJsonValues(std::string_view text);

// Returns the message as JSON or, if `field` is not empty, only the value of that field.
absl::StatusOr<std::string> ToJson(const core::MessagePlan& plan, const std::string& field,
                                   std::string_view message);

// Such as {"code":5,"message":"..."}.
core::JsonLine ErrorJson(const absl::Status& status);
unsigned HttpStatusOf(absl::StatusCode code);

}  // namespace asof::server

#endif  // ASOF_SERVER_HTTP_TRANSCODE_H_
