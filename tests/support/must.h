// Must, which throws on an error, and so ends a test or a benchmark at once.
#ifndef ASOF_TESTS_SUPPORT_MUST_H_
#define ASOF_TESTS_SUPPORT_MUST_H_

#include <source_location>
#include <stdexcept>
#include <utility>

#include "absl/status/statusor.h"
#include "log/util/status.h"

namespace asof::test {

inline void Must(const absl::Status& status,
                 std::source_location where = std::source_location::current()) {
  if (status.ok()) return;
  throw std::runtime_error(Cat(where.file_name(), ":", where.line(), ": ", status.ToString()));
}

template <typename Value>
Value Must(absl::StatusOr<Value> result,
           std::source_location where = std::source_location::current()) {
  Must(result.status(), where);
  return *std::move(result);
}

}  // namespace asof::test

#endif  // ASOF_TESTS_SUPPORT_MUST_H_
