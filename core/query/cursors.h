// Walking the index a page at a time. The past never changes, so no page needs the files of the one
// before, and a slow reader pins nothing.
#ifndef ASOF_CORE_QUERY_CURSORS_H_
#define ASOF_CORE_QUERY_CURSORS_H_

#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "index/index.h"
#include "log/util/status.h"

namespace asof::core {

// The part of some ranges of keys that has yet to be read.
class RangeList {
 public:
  // The ranges are in order, and do not overlap.
  explicit RangeList(std::vector<log::KeyRange> ranges) : ranges_(std::move(ranges)) {}

  bool empty() {
    while (first_ < ranges_.size() && front().empty()) ++first_;
    return first_ == ranges_.size();
  }
  log::KeyRange& front() { return ranges_[first_]; }

  void SkipPast(log::KeyView key) {
    while (first_ < ranges_.size() && front().end <= key.bytes) ++first_;
    if (!empty() && front().Contains(key)) front().SkipPast(key);
  }

 private:
  std::vector<log::KeyRange> ranges_;
  size_t first_ = 0;
};

// The keys in some ranges that have any history from some time on, in order.
class KeyCursor {
 public:
  // The ranges are in order, and do not overlap.
  KeyCursor(const index::Index& index, std::vector<log::KeyRange> ranges, log::Time since)
      : index_(&index), rest_(std::move(ranges)), since_(since) {}

  // Null at the end. The key lasts until the next call.
  absl::StatusOr<const log::EncodedKey*> Next() {
    while (position_ == page_.size() && !rest_.empty()) {
      log::KeyRange& range = rest_.front();
      ASOF_ASSIGN_OR_RETURN(page_, index_->FindKeys(range, since_, kPageSize));
      position_ = 0;
      if (page_.size() < kPageSize) {
        range.begin = range.end;
      } else {
        range.SkipPast(page_.back());
      }
    }
    return position_ < page_.size() ? &page_[position_++] : nullptr;
  }

 private:
  static constexpr size_t kPageSize = 256;

  const index::Index* index_;
  RangeList rest_;
  log::Time since_;
  std::vector<log::EncodedKey> page_;
  size_t position_ = 0;
};

// The times at which one resource changed, within (after, until].
class TimeCursor {
 public:
  TimeCursor(const index::Index& index, log::EncodedKey key, log::Time after, log::Time until,
             bool newest_first = false)
      : index_(&index), key_(std::move(key)), query_{after, until, newest_first, kPageSize} {}

  const log::EncodedKey& key() const { return key_; }

  absl::StatusOr<std::optional<log::Time>> Next() {
    if (position_ == page_.size() && !exhausted_) {
      ASOF_ASSIGN_OR_RETURN(page_, index_->FindTimes(key_, query_));
      position_ = 0;
      exhausted_ = page_.size() < kPageSize;
      if (!exhausted_ && query_.newest_first) query_.until = page_.back() - log::kTick;
      if (!exhausted_ && !query_.newest_first) query_.after = page_.back();
    }
    if (position_ == page_.size()) return std::nullopt;
    return page_[position_++];
  }

 private:
  static constexpr size_t kPageSize = 64;

  const index::Index* index_;
  log::EncodedKey key_;
  index::TimeQuery query_;
  std::vector<log::Time> page_;
  size_t position_ = 0;
  bool exhausted_ = false;
};

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_CURSORS_H_
