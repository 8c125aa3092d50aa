// A read that a prune overtakes begins again. It then succeeds, or is told the oldest time.
#ifndef ASOF_CORE_QUERY_DESPITE_PRUNES_H_
#define ASOF_CORE_QUERY_DESPITE_PRUNES_H_

#include <functional>
#include <memory>
#include <optional>
#include <utility>

#include "absl/status/statusor.h"
#include "core/query/long_call.h"
#include "log/journal/base.h"

namespace asof::core {

class PruneRetries {
 public:
  // A read of a fixed time that has been pruned gets the same error twice, and then gives up. A
  // read of the present moves on with each try.
  bool WantsAnother(const absl::Status& status) {
    if (!absl::IsOutOfRange(status) || ++tries_ == kTriesMax) return false;
    return std::exchange(last_, status) != status || log::IsOvertaken(status);
  }

 private:
  static constexpr int kTriesMax = 16;

  int tries_ = 0;
  absl::Status last_;
};

// `read` returns a StatusOr.
template <typename Read>
auto DespitePrunes(const Read& read) {
  for (PruneRetries retries;;) {
    auto result = read();
    if (result.ok() || !retries.WantsAnother(result.status())) return result;
  }
}

// The same for a read that can be paused. A `Reader` has at(), held_bytes() and Finish().
template <typename Result, typename Reader>
class LongRead : public LongCall<Result> {
 public:
  using Begin = std::function<absl::StatusOr<Reader>()>;

  static absl::StatusOr<std::shared_ptr<LongCall<Result>>> Start(Begin begin) {
    ASOF_ASSIGN_OR_RETURN(Reader reader, DespitePrunes(begin));
    return std::make_shared<LongRead>(std::move(begin), std::move(reader));
  }

  LongRead(Begin begin, Reader reader) : begin_(std::move(begin)), reader_(std::move(reader)) {}

  absl::StatusOr<Result> Finish() override {
    while (true) {
      absl::StatusOr<Result> result = reader_->Finish();
      if (result.ok() || !retries_.WantsAnother(result.status())) return result;
      ASOF_ASSIGN_OR_RETURN(Reader again, DespitePrunes(begin_));
      reader_.emplace(std::move(again));
    }
  }

  std::optional<Time> read_time() const override { return reader_->at(); }
  size_t held_bytes() const override { return reader_->held_bytes(); }

 private:
  Begin begin_;
  std::optional<Reader> reader_;  // It is never empty.
  PruneRetries retries_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_DESPITE_PRUNES_H_
