// Reading and filling the fields of generated messages.
#ifndef ASOF_SERVER_PROTOCOL_FIELDS_H_
#define ASOF_SERVER_PROTOCOL_FIELDS_H_

#include <optional>
#include <string>
#include <vector>

#include "google/protobuf/repeated_field.h"

// The value of an optional field, if it is set.
#define ASOF_OPTIONAL(message, field) \
  ((message).has_##field() ? std::optional((message).field()) : std::nullopt)

namespace asof::server {

template <typename Strings>
std::vector<std::string> ToVector(const Strings& strings) {
  return {strings.begin(), strings.end()};
}

inline void Assign(const std::vector<std::string>& strings,
                   google::protobuf::RepeatedPtrField<std::string>* out) {
  out->Assign(strings.begin(), strings.end());
}

}  // namespace asof::server

#endif  // ASOF_SERVER_PROTOCOL_FIELDS_H_
