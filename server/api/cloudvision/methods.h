// Methods in CloudVision's resource style. See docs/apis.md.
#ifndef ASOF_SERVER_API_CLOUDVISION_METHODS_H_
#define ASOF_SERVER_API_CLOUDVISION_METHODS_H_

#include <string_view>

#include "absl/status/statusor.h"
#include "server/service/method.h"

namespace asof::server::api {

// Whether it is the name of one of those methods.
bool IsCloudVisionMethod(std::string_view name);

// Completes `method`, which has its model and its types. An error says why those do not fit.
absl::Status BindCloudVision(std::string_view name, Method& method);

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_CLOUDVISION_METHODS_H_
