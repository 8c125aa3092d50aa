#include "core/query/state_scan.h"

#include <algorithm>
#include <functional>
#include <utility>

namespace asof::core {
namespace {

// A page ends once it has merged this much, or the call must stop or pause.
constexpr size_t kScannedBytesMax = 64 << 10;
constexpr size_t kCandidatesPerPage = 128;

}  // namespace

absl::StatusOr<std::optional<index::State>> StateScan::Next() {
  while (position_ == page_.size()) {
    ASOF_RETURN_IF_ERROR(failure_);
    if (rest_.empty()) {
      page_ = std::vector<Row>();
      position_ = 0;
      candidates_.reset();
      return std::nullopt;
    }
    ASOF_RETURN_IF_ERROR(Prepare());
    failure_ = ReadPage();
    if (page_.empty() && failure_.ok() && !rest_.empty()) ASOF_RETURN_IF_ERROR(context_.Check());
  }
  index::State& state = page_[position_++].state;
  page_bytes_ -= state.bytes.size();
  return std::move(state);
}

absl::Status StateScan::Prepare() {
  if (!access_) {
    ASOF_ASSIGN_OR_RETURN(access_, selector_.passes_all()
                                       ? Access()
                                       : Planner(index_, selector_, at_).ForKeyOrder(wanted_));
  }
  if (!access_->lookups.empty()) {
    candidates_ = std::make_unique<Candidates>(
        index_, std::exchange(access_->lookups, {}),
        log::KeyRange{rest_.front().begin, selector_.ranges().back().end}, at_);
  }
  if (!candidates_) return absl::OkStatus();
  ASOF_ASSIGN_OR_RETURN(const bool has_indexes, candidates_->Gather(context_));
  if (!has_indexes) candidates_.reset();
  return absl::OkStatus();
}

absl::StatusOr<bool> StateScan::Consider(log::KeyView key, const index::Replay& replay) {
  ASOF_RETURN_IF_ERROR(replay.Merge(index_.merge(), key, state_));
  selector_.AddTime(state_, replay.time());
  scanned_bytes_ += state_.size();
  if (selector_.passes_all() || selector_.Passes(key, state_)) {
    page_bytes_ += state_.size();
    page_.emplace_back(key).state = {std::exchange(state_, {}), replay.time()};
  }
  return scanned_bytes_ < kScannedBytesMax && context_.Check().ok();
}

absl::Status StateScan::ReadPage() {
  page_.clear();
  position_ = 0;
  scanned_bytes_ = 0;
  if (state_.capacity() > kScannedBytesMax) std::string().swap(state_);
  const auto consider = std::bind_front(&StateScan::Consider, this);
  if (!candidates_) return index_.ScanSome(rest_.front(), at_, consider);

  const size_t keys_wanted = std::clamp<uint64_t>(wanted_, 1, index::Index::kKeysPerLookUp);
  for (size_t passed = 0; keys_.size() < keys_wanted && passed < kCandidatesPerPage; ++passed) {
    ASOF_ASSIGN_OR_RETURN(const std::optional<log::KeyView> key, candidates_->Next());
    if (!key && keys_.empty()) rest_ = RangeList({});
    if (!key) break;
    if (selector_.MayPass(*key)) keys_.emplace_back(key->bytes);
  }
  ASOF_ASSIGN_OR_RETURN(const size_t done, index_.LookUpSome(keys_, at_, consider));
  keys_.erase(keys_.begin(), keys_.begin() + static_cast<ptrdiff_t>(done));
  return absl::OkStatus();
}

}  // namespace asof::core
