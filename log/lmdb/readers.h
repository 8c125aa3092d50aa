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

// An LMDB commit whose pages no writer will reuse until it is unpinned.
struct Pin {
  FileVersion version;
  ReaderSlot* slot = nullptr;
};

// A reader normally pins a commit with a slot in the table. A reader that cannot have a slot,
// because its mount is read-only or the disk is full, takes a shared lock on the data file instead,
// on the byte at the commit's number. That costs two system calls. LMDB knows nothing of such
// locks, so each write transaction takes a slot on behalf of all such readers. Thread-safe.
class Readers {
 public:
  // `table` must be attached, or null on a read-only mount. `pages` must outlive this object.
  Readers(std::string path, const Pages& pages, std::unique_ptr<ReaderTable> table)
      : path_(std::move(path)), pages_(pages), table_(std::move(table)) {}

  absl::StatusOr<Pin> PinNewest();
  void Unpin(const Pin& pin);

  // The caller of the methods below must hold LMDB's write lock.

  // Brings the table up to date before a write transaction reuses any page. If that takes a slot,
  // it returns the slot, which the transaction must unpin when it ends.
  absl::StatusOr<ReaderSlot*> PrepareWrite();
  // Returns the oldest commit that any reader has pinned or can still pin.
  uint64_t FindOldest();

 private:
  // The last published commit. With no table, it is read from the file's headers.
  uint64_t Newest() const { return table_ ? table_->newest() : pages_.NewestVersion().commit; }

  absl::Status LockCommit(uint64_t commit);
  void UnlockCommit(uint64_t commit);
  uint64_t FindOldestLocked();

  const std::string path_;
  const Pages& pages_;
  const std::unique_ptr<ReaderTable> table_;

  Mutex mutex_;
  // The commits that this process has pinned by locking bytes.
  std::multiset<uint64_t> locked_ ABSL_GUARDED_BY(mutex_);

  std::chrono::steady_clock::time_point dead_cleared_;  // Guarded by LMDB's write lock.
};

}  // namespace asof::log

#endif  // ASOF_LOG_LMDB_READERS_H_
