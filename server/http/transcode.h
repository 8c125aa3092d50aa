// From an HTTP request to a method's message, and from its messages to JSON.
#ifndef ASOF_SERVER_HTTP_TRANSCODE_H_
#define ASOF_SERVER_HTTP_TRANSCODE_H_

#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "core/schema/plan.h"
#include "server/api/json_request.h"
#include "server/http/url.h"
#include "server/service/method.h"

namespace asof::server {

struct RequestParts {
  std::string body_field;  // That the body is the value of: "*" for the whole request, or none.
  Parameters path = {};    // These win over the body.
  std::string query = {};
  // Put before the name of a parameter that the request lacks, and that this field has.
  std::string fallback_field = {};
  // Another name for the member "value" of each of the body's "requests".
  std::string value_alias = {};
};

// It adds the body to `json`, which says already whether that is a merge patch.
absl::StatusOr<std::string> ToRequest(const Method& method, const RequestParts& parts,
                                      std::string body, api::JsonRequest& json);

// At least how many values a JSON text has, and not many more.
size_t CountJsonValues(std::string_view text);

// With a `field`, that field's value alone.
absl::StatusOr<std::string> ToJson(const core::MessagePlan& plan, const std::string& field,
                                   std::string_view message);

// {"code", "message"}
std::string ErrorJson(const absl::Status& status);
unsigned HttpStatusOf(absl::StatusCode code);

}  // namespace asof::server

#endif  // ASOF_SERVER_HTTP_TRANSCODE_H_
