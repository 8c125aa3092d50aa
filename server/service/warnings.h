// Warnings for a call's caller, which do not change its result.
#ifndef ASOF_SERVER_SERVICE_WARNINGS_H_
#define ASOF_SERVER_SERVICE_WARNINGS_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "log/util/mutex.h"

namespace asof::server {

// A gRPC or HTTP response has one such header for each warning.
inline constexpr std::string_view kWarningHeader = "asof-warning";

struct Warning {
  // Some warnings would come with every write, so a TCP connection is told of each topic only once.
  enum class Topic : uint8_t { kRequest, kAuthor, kClock };

  // The text in printable ASCII, and cut short if it is long.
  std::string AsHeaderValue() const;

  bool operator==(const Warning&) const = default;

  std::string text;
  Topic topic = Topic::kRequest;
};

// The warnings of one call. They go out with its first reply, so later ones are lost. Thread-safe.
class Warnings {
 public:
  // Proxies and gRPC clients refuse a response with more than 4 to 8 KiB of headers.
  static constexpr size_t kCountMax = 4;
  static constexpr size_t kBytesEachMax = 800;

  // A warning is dropped if it is empty, if the call has it already, or if it is beyond kCountMax.
  void Add(std::string_view text, Warning::Topic topic = Warning::Topic::kRequest);

  std::vector<Warning> Take();

 private:
  Mutex mutex_;
  std::vector<Warning> warnings_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace asof::server

#endif  // ASOF_SERVER_SERVICE_WARNINGS_H_
