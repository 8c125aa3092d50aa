// Walking the index a page at a time. The past never changes, so no page needs the transaction of
// the one before, and a slow reader pins nothing.
#ifndef ASOF_CORE_STORE_CURSORS_H_
#define ASOF_CORE_STORE_CURSORS_H_

#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "index/index.h"
#include "log/status.h"

namespace asof::core {

// The keys in a range that have any history, in order.
class KeyCursor {
 public:
  KeyCursor(const index::Index& index, log::KeyRange range)
      : index_(&index), range_(std::move(range)) {}

  // Null at the end. The key lasts until the next call.
  absl::StatusOr<const log::EncodedKey*> Next() {
    if (position_ == page_.size() && !exhausted_) {
      ASOF_ASSIGN_OR_RETURN(page_, index_->FindKeys(range_, kPageSize));
      position_ = 0;
      exhausted_ = page_.size() < kPageSize;
      if (!exhausted_) range_.SkipPast(page_.back());
    }
    return position_ < page_.size() ? &page_[position_++] : nullptr;
  }

 private:
  static constexpr size_t kPageSize = 256;

  const index::Index* index_;
  log::KeyRange range_;
  std::vector<log::EncodedKey> page_;
  size_t position_ = 0;
  bool exhausted_ = false;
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

#endif  // ASOF_CORE_STORE_CURSORS_H_
