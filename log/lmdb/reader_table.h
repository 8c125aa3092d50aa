// The table of readers in LMDB's lock file, which tells a writer which pages it must not reuse.
#ifndef ASOF_LOG_LMDB_READER_TABLE_H_
#define ASOF_LOG_LMDB_READER_TABLE_H_

#include <sys/types.h>

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "log/util/file.h"
#include "log/util/mutex.h"

namespace asof::log {

inline constexpr uint64_t kNoCommit = UINT64_MAX;

// A row of the table, as LMDB 0.9 lays it out.
struct alignas(64) ReaderSlot {
  std::atomic<uint64_t> commit;  // The commit that is being read, or kNoCommit.
  std::atomic<pid_t> owner;      // Zero in a slot that is free.
  uint64_t thread;               // LMDB only prints this.
};

// LMDB names a slot's owner by its process id, and shows that the owner is alive by a lock on the
// byte at that offset. Processes in two containers can have the same id, so asof never begins one
// of LMDB's read transactions. It fills in the slots itself, under a random number that is above
// every process id and whose byte it has locked. To LMDB, in this process or another, that looks
// like any other reader.
//
// Thread-safe. A process may have only one ReaderTable for a file, because closing any descriptor
// of the file drops the lock by which LMDB shows that the table is in use.
class ReaderTable {
 public:
  static constexpr uint32_t kSlotsMax = 4096;

  // Opens the lock file and allocates its room. Call it before LMDB opens the file: LMDB writes it
  // through a map, and on a full disk such a write kills the process with SIGBUS. Returns null on a
  // read-only file system.
  static absl::StatusOr<std::unique_ptr<ReaderTable>> Open(const std::string& path);
  // Call it once LMDB has opened the file, and before any of the methods below.
  absl::Status Attach();

  ReaderTable(const ReaderTable&) = delete;
  ReaderTable& operator=(const ReaderTable&) = delete;
  // Leaves this process's slots for ClearDead to free, like those of a process that was killed.
  ~ReaderTable();

  // The last LMDB commit that a writer has published.
  uint64_t newest() const;

  // Takes a slot, which pins no commit yet. Returns null if the disk has no room for another slot.
  absl::StatusOr<ReaderSlot*> Take();
  void Return(ReaderSlot* slot);

  // Frees the slots of processes that have ended, if any of them was reading.
  void ClearDead();
  // Returns the oldest commit that is being read, or kNoCommit.
  uint64_t FindOldest() const;
  // Whether the file is open in a process that uses LMDB's own read transactions, as an earlier
  // release of asof does.
  bool HasPlainUsers() const;

  // The error for a table that LMDB or asof cannot make sense of.
  absl::Status Foreign() const;

 private:
  struct Layout;

  ReaderTable(std::string path, FileDescriptor file)
      : path_(std::move(path)), file_(std::move(file)) {}

  template <typename Change>
  absl::Status WithTableLocked(const Change& change);
  absl::StatusOr<ReaderSlot*> Claim();
  void ClearDeadLocked();
  bool IsAlive(pid_t owner) const;
  uint32_t CountSlotsUsed() const;

  const std::string path_;
  const FileDescriptor file_;
  Layout* table_ = nullptr;
  uint32_t slot_count_ = 0;
  pid_t id_ = 0;

  // Orders this process's threads before they take the lock on the file, which they all share. It
  // guards the table in the file, and no member.
  Mutex change_mutex_;
  Mutex idle_mutex_;
  std::vector<ReaderSlot*> idle_ ABSL_GUARDED_BY(idle_mutex_);
};

}  // namespace asof::log

#endif  // ASOF_LOG_LMDB_READER_TABLE_H_
