// Users' requests and responses, of which only some fields' names are known.
#ifndef ASOF_SERVER_API_COMMON_FIELD_BINDING_H_
#define ASOF_SERVER_API_COMMON_FIELD_BINDING_H_

#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/status/statusor.h"
#include "asof/time.h"
#include "core/schema/plan.h"

namespace asof::server::api {

using Field = const core::FieldPlan*;

// A field's type is its message's full name, or one of these.
inline constexpr std::string_view kString = "a string";
inline constexpr std::string_view kBool = "a bool";
inline constexpr std::string_view kNumber =
    "a number";  // An integer that is a plain varint, or an enum.
inline constexpr std::string_view kTimestamp = "google.protobuf.Timestamp";
inline constexpr std::string_view kFieldMask = "google.protobuf.FieldMask";
inline constexpr std::string_view kStringValue = "google.protobuf.StringValue";
inline constexpr std::string_view kUInt32Value = "google.protobuf.UInt32Value";

// Empty, for a type that no method uses.
std::string_view TypeOf(const core::FieldPlan& field);

// A message type, and those of its fields that a method honours.
class FieldBinding {
 public:
  explicit FieldBinding(const core::MessagePlan& plan) : plan_(&plan) {}

  const core::MessagePlan& plan() const { return *plan_; }
  bool Honours(Field field) const;

  // Each gives null if there is no such field. With no `name`, any will do. With no `type`, it is
  // any message.
  Field One(std::string_view name, std::string_view type = {}) { return Take(name, type, false); }
  Field Many(std::string_view name, std::string_view type = {}) { return Take(name, type, true); }

  // Says why the field of this name is not honoured, if there is one. An empty message in it is
  // then taken for absent. `why` must be a literal.
  void Explain(std::string_view name, std::string_view why);
  std::string_view ExplanationOf(Field field) const;

  // Makes Request::Parse ask for the fields honoured so far that are marked REQUIRED, except for
  // bools and for `exempt`.
  void RequireMarked(std::initializer_list<Field> exempt = {});
  const std::vector<Field>& required() const { return required_; }

 private:
  Field Take(std::string_view name, std::string_view type, bool repeated);

  const core::MessagePlan* plan_;
  std::vector<Field> honoured_;
  std::vector<Field> required_;
  std::vector<std::pair<Field, std::string_view>> explanations_;
};

// The field, or the error that `form` lacks it.
absl::StatusOr<Field> Needed(Field field, const FieldBinding& binding, std::string_view what);

// The top level of a message that a client sent, whose bytes must outlive it. The resources within
// are left for the store to check. A null field reads as absent.
class Request {
 public:
  // A field that is set, and is not honoured, is UNIMPLEMENTED.
  static absl::StatusOr<Request> Parse(const FieldBinding& binding, std::string_view bytes);

  bool Has(Field field) const;
  // A string, or a message.
  std::string Bytes(Field field) const;
  uint64_t Number(Field field) const;
  std::vector<std::string> List(Field field) const;

  // A message, checked and canonical.
  absl::StatusOr<std::string> Checked(Field field) const;
  absl::StatusOr<std::optional<Time>> TimeIn(Field field) const;
  // The text of a FieldMask, unless it has no paths.
  absl::StatusOr<std::optional<std::string>> MaskIn(Field field) const;

 private:
  absl::InlinedVector<core::Record, 4> records_;
};

// Builds a canonical message from canonical parts, in any order. A null field is left out.
class Response {
 public:
  // A string or a message.
  Response& Add(Field field, std::string_view bytes);
  Response& AddTime(Field field, Time time);
  // These also fill a wrapper.
  Response& AddText(Field field, std::string_view text);
  Response& AddNumber(Field field, uint64_t number);

  size_t size() const { return bytes_.size(); }
  std::string Finish() { return std::exchange(bytes_, {}); }

 private:
  void Insert(const core::Record& record);

  std::string bytes_;
  uint32_t last_number_ = 0;
};

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_COMMON_FIELD_BINDING_H_
