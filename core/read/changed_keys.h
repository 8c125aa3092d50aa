// Finding the resources that changed in a span of time.
#ifndef ASOF_CORE_READ_CHANGED_KEYS_H_
#define ASOF_CORE_READ_CHANGED_KEYS_H_

#include <cstddef>
#include <cstdint>
#include <optional>

#include "absl/container/btree_set.h"
#include "core/query/call_context.h"
#include "core/query/cursors.h"
#include "log/journal/journal.h"

namespace asof::core {

// It asks the index about each key in turn, and meanwhile reads the span's commits at a like cost.
// If those end first, they name the rest. So it takes about twice as long as the quicker way.
class ChangedKeys {
 public:
  // Of the keys in `range` and the times in (after, until].
  ChangedKeys(const index::Index& index, const log::Journal& journal, const log::KeyRange& range,
              log::Time after, log::Time until)
      : index_(index),
        rest_(range),
        after_(after),
        until_(until),
        keys_(index, {range}, after),
        journal_(journal),
        read_(after) {}

  // In key order, and nothing at the end. If the context pauses it, call it again.
  absl::StatusOr<std::optional<log::EncodedKey>> Next(const CallContext& context);

  size_t held_bytes() const {
    return journal_.held_bytes() + found_.size() * sizeof(log::EncodedKey);
  }

 private:
  absl::Status ReadCommits();

  const index::Index& index_;
  log::KeyRange rest_;
  const log::Time after_;
  const log::Time until_;
  KeyCursor keys_;

  log::JournalReader journal_;
  log::Time read_;  // The journal has been read up to here.
  absl::btree_set<log::EncodedKey> found_;
  int64_t credit_ = 0;  // How many more of the journal's updates may be read now.
};

}  // namespace asof::core

#endif  // ASOF_CORE_READ_CHANGED_KEYS_H_
