// Building and passing on absl::Status.
#ifndef ASOF_LOG_UTIL_STATUS_H_
#define ASOF_LOG_UTIL_STATUS_H_

#include <string>
#include <string_view>
#include <system_error>
#include <type_traits>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"

#define ASOF_JOIN_EXPANDED(a, b) a##b
#define ASOF_JOIN(a, b) ASOF_JOIN_EXPANDED(a, b)

#define ASOF_RETURN_IF_ERROR(...) \
  ASOF_RETURN_IF_ERROR_AS(ASOF_JOIN(asof_status_, __COUNTER__), __VA_ARGS__)
#define ASOF_ASSIGN_OR_RETURN(target, ...) \
  ASOF_ASSIGN_OR_RETURN_AS(ASOF_JOIN(asof_result_, __COUNTER__), target, __VA_ARGS__)

// NOLINTBEGIN(bugprone-macro-parentheses): `name` is declared, and `target` may be.
#define ASOF_RETURN_IF_ERROR_AS(name, ...)                          \
  do {                                                              \
    if (absl::Status name = (__VA_ARGS__); !name.ok()) return name; \
  } while (false)

#define ASOF_ASSIGN_OR_RETURN_AS(name, target, ...) \
  auto name = (__VA_ARGS__);                        \
  if (!name.ok()) return name.status();             \
  target = *std::move(name)
// NOLINTEND(bugprone-macro-parentheses)

namespace asof {

// Debian's abseil has a string_view of its own. These convert.
inline absl::string_view ToAbsl(std::string_view text) { return {text.data(), text.size()}; }
inline std::string_view ToStd(absl::string_view text) { return {text.data(), text.size()}; }

// absl::StrCat that also takes std::string_view.
template <typename... Pieces>
std::string Cat(const Pieces&... pieces) {
  const auto adapt = []<typename Piece>(const Piece& piece) -> decltype(auto) {
    if constexpr (std::is_same_v<Piece, std::string_view>) {
      return ToAbsl(piece);
    } else {
      return (piece);
    }
  };
  return absl::StrCat(adapt(pieces)...);
}

template <typename... Pieces>
absl::Status Invalid(const Pieces&... pieces) {
  return absl::InvalidArgumentError(Cat(pieces...));
}

template <typename... Pieces>
absl::Status FailedPrecondition(const Pieces&... pieces) {
  return absl::FailedPreconditionError(Cat(pieces...));
}

template <typename... Pieces>
absl::Status DataLoss(const Pieces&... pieces) {
  return absl::DataLossError(Cat(pieces...));
}

template <typename... Pieces>
absl::Status Exhausted(const Pieces&... pieces) {
  return absl::ResourceExhaustedError(Cat(pieces...));
}

// Marks the errors that code must tell apart from others with the same status code, so that it
// never has to look at their text. The mark stays within the process.
class Cause {
 public:
  constexpr explicit Cause(const char* name) : name_(name) {}

  absl::Status Mark(absl::Status status) const {
    status.SetPayload(name_, {});
    return status;
  }

  bool IsCauseOf(const absl::Status& status) const {
    return !status.ok() && status.GetPayload(name_).has_value();
  }

 private:
  const char* name_;
};

// The code and the message, for a person to read. Status::ToString() would also print the Cause.
inline std::string CodeAndMessage(const absl::Status& status) {
  return status.ToString(absl::StatusToStringMode::kWithNoExtraData);
}

// Returns an error with the code and the Cause of `status`, and another message.
inline absl::Status WithMessage(const absl::Status& status, std::string_view message) {
  absl::Status reworded(status.code(), ToAbsl(message));
  status.ForEachPayload(
      [&](absl::string_view name, const absl::Cord& value) { reworded.SetPayload(name, value); });
  return reworded;
}

// Puts "context: " before the message of an error, and keeps its Cause.
inline absl::Status Within(std::string_view context, const absl::Status& status) {
  if (status.ok() || context.empty()) return status;
  return WithMessage(status, Cat(context, ": ", status.message()));
}

// The status for an errno value.
inline absl::Status SystemError(std::string_view context, int error) {
  return {absl::ErrnoToStatusCode(error),
          Cat(context, ": ", std::generic_category().message(error))};
}

}  // namespace asof

#endif  // ASOF_LOG_UTIL_STATUS_H_
