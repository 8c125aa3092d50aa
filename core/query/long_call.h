// A call whose one result can take many time slices to make.
#ifndef ASOF_CORE_QUERY_LONG_CALL_H_
#define ASOF_CORE_QUERY_LONG_CALL_H_

#include <cstddef>
#include <optional>

#include "absl/status/statusor.h"
#include "asof/time.h"

namespace asof::core {

template <typename Result>
class LongCall {
 public:
  virtual ~LongCall() = default;

  // If its CallContext pauses it, call it again.
  virtual absl::StatusOr<Result> Finish() = 0;

  // The time that a read is of. It moves on if a prune makes the read begin again.
  virtual std::optional<Time> read_time() const { return std::nullopt; }

  // Roughly the memory that it holds between time slices, where that can be much.
  virtual size_t held_bytes() const { return 0; }
};

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_LONG_CALL_H_
