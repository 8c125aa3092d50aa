// Finding the fields of an AIP-style request that hold a key, a parent or an id.
#ifndef ASOF_SERVER_API_AIP_REQUEST_FIELDS_H_
#define ASOF_SERVER_API_AIP_REQUEST_FIELDS_H_

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "server/api/aip/result.h"
#include "server/api/common/field_binding.h"

namespace asof::server::api {

inline constexpr std::string_view kNeedsStrict = "it needs a model that was added with --strict";

// The fields that have the names of the model's key fields. Usually that is `name` alone.
class NamedKey {
 public:
  NamedKey(FieldBinding& binding, const core::Model& model);
  // Also takes a field of another name for the resource's name, if its reference, its place in the
  // method's route or its noun shows that it is one.
  NamedKey(FieldBinding& binding, const AipResult& method);

  // Whether the request has all of the key's fields.
  bool is_whole() const { return is_whole_; }
  // A resource with those that are set.
  std::string Read(const Request& request) const;

 private:
  std::vector<std::pair<Field, Field>> fields_;  // In the request, and in the model.
  bool is_whole_ = true;
  // For a route such as /v1/{name=users/*}/settings, which leaves out the end of a singleton's
  // name.
  std::vector<NamePattern> singletons_;
};

// The field of a List or a Create that has the parent, or null.
Field ParentIn(FieldBinding& binding, const AipResult& method, Verb verb);

// The field of a Create that has the new id, or null. `value` is the field that has the resource.
// UsualIdIn knows only AIP-133's name for it, `book_id`.
Field UsualIdIn(FieldBinding& binding, const AipResource& resource, const core::FieldPlan& value);
Field OtherIdIn(FieldBinding& binding, const AipResource& resource);

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_AIP_REQUEST_FIELDS_H_
