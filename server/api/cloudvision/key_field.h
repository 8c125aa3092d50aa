// The `key` or `keys` of a message in CloudVision's style.
#ifndef ASOF_SERVER_API_CLOUDVISION_KEY_FIELD_H_
#define ASOF_SERVER_API_CLOUDVISION_KEY_FIELD_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "core/schema/schema.h"
#include "server/api/common/field_binding.h"

namespace asof::server::api {

// Its type is that of the model's one key field, or the model itself, with its key fields set.
class KeyField {
 public:
  // A singleton needs none.
  static absl::StatusOr<KeyField> In(FieldBinding& binding, const core::Model& model,
                                     bool repeated = false);

  // These convert to and from a resource with its key fields set.
  std::string Read(const Request& request) const;
  std::vector<std::string> ReadAll(const Request& request) const;
  void Write(std::string_view resource, Response& response) const;

 private:
  std::string ToResource(std::string key) const;

  Field field_ = nullptr;
  Field in_model_ = nullptr;
};

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_CLOUDVISION_KEY_FIELD_H_
