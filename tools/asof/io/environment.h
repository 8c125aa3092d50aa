// Environment variables.
#ifndef ASOF_TOOLS_ASOF_IO_ENVIRONMENT_H_
#define ASOF_TOOLS_ASOF_IO_ENVIRONMENT_H_

#include <cstdlib>
#include <string>

namespace asof::tools {

// Returns an empty string if the variable is not set.
inline std::string Environment(const char* name) {
  const char* value = std::getenv(name);  // NOLINT(concurrency-mt-unsafe): nothing sets any.
  return value != nullptr ? value : "";
}

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_IO_ENVIRONMENT_H_
