// Who is reading which commit of an LMDB file, in any process.
#ifndef ASOF_LOG_LMDB_READERS_H_
#define ASOF_LOG_LMDB_READERS_H_

#include <chrono>
#include <cstdint>
#include <memory>
#include <set>
#include <string>

#include "absl/status/statusor.h"
#include "log/lmdb/pages.h"
#include "log/lmdb/reader_table.h"
#include "log/util/mutex.h"

namespace asof::log {

// A commit whose pages no writer will use again until it is unpinned.
struct Pin {
  FileVersion version;
  ReaderSlot* slot = nullptr;
};

// A reader pins a commit with a slot in the table. One that cannot have a slot, because its mount
// is read-only or the disk is full, shares a lock on the data file's byte at the commit's number.
// That takes two system calls, and LMDB knows nothing of it, so each write takes a slot on behalf
// of all such readers. Thread-safe.
class Readers {
 public:
  // `table` is attached, or is null on a read-only mount. `pages` must outlive this.
  Readers(std::string path, const Pages& pages, std::unique_ptr<ReaderTable> table)
      : path_(std::move(path)), pages_(pages), table_(std::move(table)) {}

  absl::StatusOr<Pin> PinNewest();
  void Unpin(const Pin& pin);

  // The rest needs LMDB's write lock.

  // Brings the table up to date, before a transaction takes any page. If that needs a slot, it
  // returns one, for the transaction to unpin when it ends.
  absl::StatusOr<ReaderSlot*> PrepareWrite();
  // The oldest commit that any reader has or can yet get.
  uint64_t FindOldest();

 private:
  // With no table, that is what the headers say.
  uint64_t Newest() const { return table_ ? table_->newest() : pages_.NewestVersion().commit; }

  absl::Status LockCommit(uint64_t commit);
  void UnlockCommit(uint64_t commit);
  uint64_t FindOldestLocked();

  const std::string path_;
  const Pages& pages_;
  const std::unique_ptr<ReaderTable> table_;

  Mutex mutex_;
  std::multiset<uint64_t> locked_ ABSL_GUARDED_BY(mutex_);  // By this process. Guarded by `mutex_`.

  std::chrono::steady_clock::time_point dead_cleared_;  // Guarded by LMDB's write lock.
};

}  // namespace asof::log

#endif  // ASOF_LOG_LMDB_READERS_H_
