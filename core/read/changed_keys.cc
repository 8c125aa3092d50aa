#include "core/read/changed_keys.h"

#include <algorithm>
#include <utility>

namespace asof::core {
namespace {

// Asking the index about one key takes about as long as reading so many updates in the journal.
constexpr int64_t kUpdatesPerKey = 4;
// An outline, if it has yet to be made, takes this much less time than reading its updates.
constexpr int64_t kOutlineSpeedup = 16;
// With so many keys in memory, it reads no further in the journal until it has passed some.
constexpr size_t kFoundKeysMax = 64 << 10;

}  // namespace

absl::StatusOr<std::optional<log::EncodedKey>> ChangedKeys::Next(const CallContext& context) {
  while (!rest_.empty()) {
    ASOF_RETURN_IF_ERROR(ReadCommits());
    if (read_ >= until_) {
      if (put_off_.empty()) break;
      const log::EncodedKey& lowest = put_off_.back().lowest_key;
      if (!found_.empty() && *found_.begin() < lowest) break;
      if (rest_.begin < lowest.bytes()) {
        rest_.begin = lowest.bytes();
        keys_ = KeyCursor(index_, {rest_}, after_);
      }
    }
    ASOF_ASSIGN_OR_RETURN(const log::EncodedKey* key, keys_.Next());
    if (key == nullptr) return std::nullopt;
    rest_.SkipPast(*key);
    found_.erase(found_.begin(), found_.upper_bound(*key));
    ASOF_ASSIGN_OR_RETURN(const std::vector<log::Time> times,
                          index_.FindTimes(*key, {after_, until_, false, 1}));
    if (!times.empty()) return *key;
    ASOF_RETURN_IF_ERROR(context.Check());
  }
  if (found_.empty()) return std::nullopt;
  return std::move(found_.extract(found_.begin()).value());
}

absl::Status ChangedKeys::ReadCommits() {
  for (credit_ += kUpdatesPerKey; credit_ > 0;) {
    if (found_.size() >= kFoundKeysMax) {
      credit_ = 0;
    } else if (read_ < until_) {
      ASOF_RETURN_IF_ERROR(ReadNextCommit());
    } else if (!put_off_.empty() && credit_ > put_off_.back().updates) {
      ASOF_RETURN_IF_ERROR(journal_.At(put_off_.back().time).status());
      ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, journal_.ReadWhole());
      put_off_.pop_back();
      TakeKeys(*commit);
    } else {
      break;
    }
  }
  return absl::OkStatus();
}

absl::Status ChangedKeys::ReadNextCommit() {
  ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, journal_.FirstAfter(read_));
  read_ = commit != nullptr ? commit->mark.time : until_;
  if (commit == nullptr || read_ > until_) return absl::OkStatus();
  const log::Outline* const outline = journal_.outline();
  if (outline == nullptr) {
    TakeKeys(*commit);
    return absl::OkStatus();
  }
  for (const log::Outline::Part& part : outline->parts)
    credit_ -= static_cast<int64_t>(part.updates) / kOutlineSpeedup + 1;
  if (const log::Outline::Part* const part = outline->PartLike({rest_.begin})) {
    put_off_.push_back({read_, static_cast<int64_t>(part->updates),
                        put_off_.empty() ? part->lowest_key
                                         : std::min(part->lowest_key, put_off_.back().lowest_key)});
  }
  return absl::OkStatus();
}

void ChangedKeys::TakeKeys(const log::Commit& commit) {
  for (const log::Entry& entry : commit.entries) {
    if (rest_.Contains(entry.key)) found_.emplace(entry.key);
  }
  credit_ -= std::ssize(commit.entries) + 1;
  journal_.Shrink();
}

}  // namespace asof::core
