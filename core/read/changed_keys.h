// Finding the resources that changed in a span of time.
#ifndef ASOF_CORE_READ_CHANGED_KEYS_H_
#define ASOF_CORE_READ_CHANGED_KEYS_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "absl/container/btree_set.h"
#include "core/query/call_context.h"
#include "core/query/cursors.h"
#include "log/journal/journal.h"

namespace asof::core {

// It asks the index about each key in turn, and meanwhile reads the span's commits at a like cost.
// If those end first, they name the rest. So it takes about twice as long as the quicker way.
//
// A large commit is put off until the others have been read. Its outline then says below which key
// it changed nothing, and from there the index will often fill a page before the commit is needed.
class ChangedKeys {
 public:
  // Of the keys in `range`, which are all of one model, and the times in (after, until].
  ChangedKeys(const index::Index& index, const log::Journal& journal, const log::KeyRange& range,
              log::Time after, log::Time until)
      : index_(index),
        rest_(range),
        after_(after),
        until_(until),
        keys_(index, {range}, after),
        journal_(log::JournalReader::Skimming(journal)),
        read_(after) {}

  // In key order, and nothing at the end. If the context pauses it, call it again.
  absl::StatusOr<std::optional<log::EncodedKey>> Next(const CallContext& context);

  size_t held_bytes() const {
    return journal_.held_bytes() + found_.size() * sizeof(log::EncodedKey) +
           put_off_.size() * sizeof(LargeCommit);
  }

 private:
  struct LargeCommit {
    log::Time time;
    int64_t updates;
    log::EncodedKey lowest_key;  // Of this commit and of all that were put off before it.
  };

  absl::Status ReadCommits();
  absl::Status ReadNextCommit();
  void TakeKeys(const log::Commit& commit);

  const index::Index& index_;
  log::KeyRange rest_;
  const log::Time after_;
  const log::Time until_;
  KeyCursor keys_;

  log::JournalReader journal_;
  log::Time read_;  // The journal has been read up to here, but for the commits that are put off.
  std::vector<LargeCommit> put_off_;
  absl::btree_set<log::EncodedKey> found_;
  int64_t credit_ = 0;  // How many more of the journal's updates may be read now.
};

}  // namespace asof::core

#endif  // ASOF_CORE_READ_CHANGED_KEYS_H_
