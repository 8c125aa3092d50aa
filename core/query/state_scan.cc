#include "core/query/state_scan.h"

#include <utility>

namespace asof::core {
namespace {

// A page ends once it has merged this much, or the call must stop or pause.
constexpr size_t kScannedBytesMax = 64 << 10;

}  // namespace

absl::StatusOr<std::optional<index::State>> StateScan::Next() {
  while (position_ == page_.size()) {
    ASOF_RETURN_IF_ERROR(failure_);
    if (rest_.empty()) {
      page_ = std::vector<Row>();
      position_ = 0;
      return std::nullopt;
    }
    failure_ = ReadPage();
    if (page_.empty() && failure_.ok() && !rest_.empty()) ASOF_RETURN_IF_ERROR(context_.Check());
  }
  index::State& state = page_[position_++].state;
  page_bytes_ -= state.bytes.size();
  return std::move(state);
}

absl::Status StateScan::ReadPage() {
  page_.clear();
  position_ = 0;
  size_t scanned_bytes = 0;
  return index_.ScanSome(
      rest_.front(), at_,
      [&](log::KeyView key, const index::Replay& replay) -> absl::StatusOr<bool> {
        Row& row = page_.emplace_back(key);
        row.state.time = replay.time();
        const absl::Status status = replay.Merge(index_.merge(), key, row.state.bytes);
        scanned_bytes += row.state.bytes.size();
        if (status.ok() && (selector_.passes_all() || selector_.Passes(key, row.state.bytes))) {
          page_bytes_ += row.state.bytes.size();
        } else {
          page_.pop_back();
        }
        ASOF_RETURN_IF_ERROR(status);
        return scanned_bytes < kScannedBytesMax && context_.Check().ok();
      });
}

}  // namespace asof::core
