// Checking absl::Status in tests.
#ifndef ASOF_TESTS_SUPPORT_STATUS_H_
#define ASOF_TESTS_SUPPORT_STATUS_H_

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>

#include "log/util/status.h"
#include "tests/support/must.h"

namespace asof::test {

inline absl::Status StatusOf(const absl::Status& status) { return status; }

template <typename Value>
absl::Status StatusOf(const absl::StatusOr<Value>& result) {
  return result.status();
}

// Whether `result` is an error with this code, whose message has this text in it.
template <typename Result>
testing::AssertionResult Fails(const Result& result, absl::StatusCode code,
                               const std::string& text = "") {
  const absl::Status status = StatusOf(result);
  if (status.code() == code && std::string(status.message()).find(text) != std::string::npos) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure() << "got " << status;
}

inline constexpr auto kAborted = absl::StatusCode::kAborted;
inline constexpr auto kAlreadyExists = absl::StatusCode::kAlreadyExists;
inline constexpr auto kDataLoss = absl::StatusCode::kDataLoss;
inline constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;
inline constexpr auto kNotFound = absl::StatusCode::kNotFound;
inline constexpr auto kOutOfRange = absl::StatusCode::kOutOfRange;
inline constexpr auto kPrecondition = absl::StatusCode::kFailedPrecondition;

}  // namespace asof::test

#endif  // ASOF_TESTS_SUPPORT_STATUS_H_
