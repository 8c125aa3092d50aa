// CloudVision's GetAll and Subscribe, with their Batched and Meta forms.
#ifndef ASOF_SERVER_API_CLOUDVISION_STREAMS_H_
#define ASOF_SERVER_API_CLOUDVISION_STREAMS_H_

#include <cstdint>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "server/api/common/field_binding.h"
#include "server/service/method.h"

namespace asof::server::api {

inline constexpr std::string_view kOwnFilterAdvice =
    "the schema does not say what a model's own filter means, so use partial_eq_filter";

enum class StreamShape : uint8_t { kPlain, kBatched, kCounted };

// The method's work says whether it subscribes.
absl::Status BindStream(StreamShape shape, Method& method);

std::vector<Filter> FiltersIn(const Request& request, Field field);

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_CLOUDVISION_STREAMS_H_
