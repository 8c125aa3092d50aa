// Bytes that are stored as their difference from other bytes.
#ifndef ASOF_LOG_UTIL_DELTA_H_
#define ASOF_LOG_UTIL_DELTA_H_

#include <optional>
#include <string>
#include <string_view>

namespace asof::log {

// Returns a Zstandard frame of `bytes` that refers to `base`, as `zstd --patch-from` makes.
std::string MakeDelta(std::string_view base, std::string_view bytes);

// Returns nothing if `delta` is damaged, or is from another base.
std::optional<std::string> ApplyDelta(std::string_view base, std::string_view delta);

// Whether `bytes` start as a delta does. No serialized asof.stored.Schema does.
bool IsDelta(std::string_view bytes);

}  // namespace asof::log

#endif  // ASOF_LOG_UTIL_DELTA_H_
