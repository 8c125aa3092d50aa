// Ids that the server makes up for new resources.
#ifndef ASOF_SERVER_API_COMMON_IDS_H_
#define ASOF_SERVER_API_COMMON_IDS_H_

#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "core/schema/schema.h"

namespace asof::server::api {

// A UUID. With a `request_id` it follows from that and the `item`, so that a retry is the same
// write.
absl::StatusOr<std::string> MakeUpId(const std::string& request_id, size_t item);

// `value`, with an id in each part of its key that is missing, if that is a string or a wide
// integer.
absl::StatusOr<std::string> MakeUpKey(const core::Model& model, std::string_view value,
                                      const std::string& request_id, size_t item);

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_COMMON_IDS_H_
