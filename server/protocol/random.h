// Bytes that cannot be guessed.
#ifndef ASOF_SERVER_PROTOCOL_RANDOM_H_
#define ASOF_SERVER_PROTOCOL_RANDOM_H_

#include <unistd.h>

#include <cerrno>
#include <cstddef>
#include <string>

#include "absl/status/statusor.h"
#include "log/util/status.h"

namespace asof::server {

// At most 256.
inline absl::StatusOr<std::string> RandomBytes(size_t count) {
  std::string bytes(count, '\0');
  if (getentropy(bytes.data(), count) != 0) return SystemError("getting random bytes", errno);
  return bytes;
}

}  // namespace asof::server

#endif  // ASOF_SERVER_PROTOCOL_RANDOM_H_
