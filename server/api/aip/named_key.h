// The fields of an AIP-style request that have the names of its model's key fields.
#ifndef ASOF_SERVER_API_AIP_NAMED_KEY_H_
#define ASOF_SERVER_API_AIP_NAMED_KEY_H_

#include <string>
#include <utility>
#include <vector>

#include "core/schema/schema.h"
#include "server/api/common/field_binding.h"

namespace asof::server::api {

// Usually that is `name` alone.
class NamedKey {
 public:
  NamedKey(FieldBinding& binding, const core::Model& model);

  // Whether the request has all of the key's fields.
  bool is_whole() const { return is_whole_; }
  // A resource with those that are set.
  std::string Read(const Request& request) const;

 private:
  std::vector<std::pair<Field, Field>> fields_;  // In the request, and in the model.
  bool is_whole_ = true;
};

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_AIP_NAMED_KEY_H_
