// Converting protobuf's JSON form to wire bytes.
#ifndef ASOF_CORE_JSON_READ_H_
#define ASOF_CORE_JSON_READ_H_

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "asof/time.h"
#include "core/json/json.h"
#include "core/schema/plan.h"

namespace asof::core {

struct Model;

// Whether a write leaves a field alone, whatever its value says.
using IsIgnored = std::function<bool(const FieldPlan&)>;

// How to read the body of an HTTP request, which has resources within it.
struct RequestReading {
  // The type of the resources. Outside them, a FieldMask is kept as it is spelt, since protobuf's
  // JSON would change the case of map keys.
  const MessagePlan* resource = nullptr;
  // Whether the resources must be spelt as protobuf's JSON has it, with none of the other spellings
  // that people type.
  bool is_strict = false;
  // Whether each resource is a merge patch. If so, a null member outside an array is left out,
  // whatever its type.
  bool is_merge_patch = false;
  // Another name for the member "value" of each item of a batch.
  std::string_view value_alias = {};
  // Called with each resource, and the index in the request's list of the item that holds it.
  std::function<void(size_t item, const Json&)> on_resource = {};
  // In place of `resource`, for a request whose resources are Anys. It finds the model that a
  // member "model" names. An Any beside or beneath that member may then leave out its "@type".
  std::function<absl::StatusOr<const Model*>(std::string_view name)> find_model = {};
  // Returns the time of a `tag:NAME`, which may stand for any Timestamp outside the resources.
  std::function<absl::StatusOr<Time>(std::string_view text)> find_tag = {};
};

// Takes field names in either spelling, and enum values in any case. An error gives the line, the
// path and the nearest name. The result has yet to be checked and put in canonical form.
//
// Protobuf's own reader is not used because it reports no lines, accepts a field twice, refuses a
// message that lacks a required field, and knows neither groups nor extensions.
absl::StatusOr<std::string> JsonToWire(const MessagePlan& plan, const Json& json,
                                       const RequestReading* request = nullptr);

// Likewise for the value of one field. Returns the field's records.
absl::StatusOr<std::string> JsonToWire(const FieldPlan& field, const Json& json,
                                       const RequestReading* request);

// Whether a member counts as absent: it is null, and null is not a value of the field's type.
bool IsLeftOut(const FieldPlan& field, const Json& member);

}  // namespace asof::core

#endif  // ASOF_CORE_JSON_READ_H_
