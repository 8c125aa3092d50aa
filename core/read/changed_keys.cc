#include "core/read/changed_keys.h"

#include <vector>

namespace asof::core {
namespace {

// Asking the index about one key takes about as long as reading so many updates in the journal.
constexpr int64_t kUpdatesPerKey = 4;
// With so many keys in memory, it reads no further in the journal until it has passed some.
constexpr size_t kFoundKeysMax = 64 << 10;

}  // namespace

absl::StatusOr<std::optional<log::EncodedKey>> ChangedKeys::Next(const CallContext& context) {
  while (true) {
    ASOF_RETURN_IF_ERROR(ReadCommits());
    if (read_ >= until_) break;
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
  for (credit_ += kUpdatesPerKey; credit_ > 0 && read_ < until_;) {
    if (found_.size() >= kFoundKeysMax) {
      credit_ = 0;
      break;
    }
    ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, journal_.FirstAfter(read_));
    read_ = commit != nullptr ? commit->mark.time : until_;
    if (commit == nullptr || read_ > until_) break;
    for (const log::Entry& entry : commit->entries) {
      if (rest_.Contains(entry.key)) found_.emplace(entry.key);
    }
    credit_ -= std::ssize(commit->entries) + 1;
    journal_.Shrink();
  }
  return absl::OkStatus();
}

}  // namespace asof::core
