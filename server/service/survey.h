// Checks a request's bytes before protobuf parses them. Protobuf would set an unknown field aside
// in silence, and would allocate for any number of list elements.
#ifndef ASOF_SERVER_SERVICE_SURVEY_H_
#define ASOF_SERVER_SERVICE_SURVEY_H_

#include <cstddef>
#include <string_view>

#include "absl/status/statusor.h"
#include "google/protobuf/descriptor.h"

namespace asof::server {

enum class Strings : bool { kAnyBytes, kUtf8 };

// Returns how many elements all of the message's lists have, at any depth. A field or an enum value
// that `type` lacks is UNIMPLEMENTED, and a time out of range is INVALID_ARGUMENT. The type must
// not hold itself, and must have no packed lists.
absl::StatusOr<size_t> Survey(const google::protobuf::Descriptor& type, std::string_view bytes,
                              size_t items_max, Strings strings);

}  // namespace asof::server

#endif  // ASOF_SERVER_SERVICE_SURVEY_H_
