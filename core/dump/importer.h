// Importing: adding commits that already have their times to the end of a store's history.
#ifndef ASOF_CORE_DUMP_IMPORTER_H_
#define ASOF_CORE_DUMP_IMPORTER_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "core/store/engine.h"
#include "core/write/pending_commit.h"
#include "log/types.h"

namespace asof::core {

// The one way for history that was made elsewhere to enter a store, whatever it was read from.
// Imported commits are checked like any other, and share syncs. They are made in order, and none
// is made after one that was refused. So after a refusal or a crash the store holds the first few,
// and a second import can go on from there.
//
// For one thread at a time. Nothing else may write to the store meanwhile.
class Importer {
 public:
  // `engine` must be open for writing.
  explicit Importer(std::shared_ptr<Engine> engine);
  Importer(const Importer&) = delete;
  Importer& operator=(const Importer&) = delete;
  // Waits for the commits that are queued.
  ~Importer();

  // Queues `commit`, whose `imported` member gives its time and sequence number. Those must follow
  // last_queued(), or it is INVALID_ARGUMENT. The store may still refuse the commit: Drain then
  // returns the reason, after `source`, which says where the commit came from ("line 12").
  absl::Status Import(PendingCommit commit, std::string source);

  // Waits for the commits that are queued, and returns the first refusal.
  absl::Status Drain();

  // Whether a commit has been refused by now, so that there is no point in reading more.
  bool has_failed() const { return has_failed_; }

  // The end of the history, once all that is queued has been made.
  log::Mark last_queued() const { return last_queued_; }
  uint64_t imported_count() const { return imported_count_; }

 private:
  const std::shared_ptr<Engine> engine_;
  log::Mark last_queued_;

  // The committer's thread sets these. `refusal_` is read only after a flush, which orders the two.
  absl::Status refusal_;
  std::atomic<bool> has_failed_ = false;
  std::atomic<uint64_t> imported_count_ = 0;
};

}  // namespace asof::core

#endif  // ASOF_CORE_DUMP_IMPORTER_H_
