// The table of readers in LMDB's lock file, which tells a writer what pages it must leave alone.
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
  std::atomic<uint64_t> commit;  // The one that is being read, or kNoCommit.
  std::atomic<pid_t> owner;      // Zero in a slot that is free.
  uint64_t thread;               // LMDB only prints it.
};

// LMDB names a slot's owner by its process id, and shows that the owner lives by a lock on the byte
// at that offset. Two containers can have the same process ids, so asof begins no read transaction
// of LMDB's. It fills in the slots itself, under a number that is above every process id and whose
// byte it has locked. To LMDB, here or in another process, that is a reader like any other.
//
// Thread-safe. A process may have only one for a file, because closing any descriptor of the file
// drops the lock by which LMDB shows that the table is in use.
class ReaderTable {
 public:
  static constexpr uint32_t kSlotsMax = 4096;

  // To be called before LMDB opens the file, which it writes through a map: where the disk has no
  // room for such a write, the process gets SIGBUS. Null on a file system that is read-only.
  static absl::StatusOr<std::unique_ptr<ReaderTable>> Open(const std::string& path);
  // To be called once LMDB has opened the file, and before all that follows.
  absl::Status Attach();

  ReaderTable(const ReaderTable&) = delete;
  ReaderTable& operator=(const ReaderTable&) = delete;
  // Its slots are left for ClearDead, like those of a process that was killed.
  ~ReaderTable();

  // The last commit that a writer has published.
  uint64_t newest() const;

  // A slot with no commit in it, or null if the disk has no room for another.
  absl::StatusOr<ReaderSlot*> Take();
  void Return(ReaderSlot* slot);

  // Frees the slots of processes that have ended, if any of them was reading.
  void ClearDead();
  // The oldest commit that is being read, or kNoCommit.
  uint64_t FindOldest() const;
  // Whether a process that leaves its reads to LMDB has the file open, as an earlier release does.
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
