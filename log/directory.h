// A store's directory: its files, its format version and the writer's lock.
#ifndef ASOF_LOG_DIRECTORY_H_
#define ASOF_LOG_DIRECTORY_H_

#include <sys/types.h>

#include <filesystem>
#include <memory>
#include <utility>

#include "absl/status/statusor.h"
#include "log/util/file.h"

namespace asof::log {

// A journal of format 1 is also one of format 2. An index of format 1 is made anew.
inline constexpr int kFormatVersion = 2;

class Directory {
 public:
  enum class Access { kRead, kWrite, kCreateOrWrite };

  // Checks the format version before it touches anything. A writer holds the writer's lock for as
  // long as the result lives. If another process has that lock, the error is UNAVAILABLE and names
  // the process.
  static absl::StatusOr<std::shared_ptr<Directory>> Open(const std::filesystem::path& path,
                                                         Access access);

  Directory(Directory&&) = default;
  ~Directory();

  // Whether the store has yet to be created. If so, create its files and then call FinishCreating.
  bool is_new() const { return is_new_; }
  bool is_writer() const { return lock_.get() >= 0; }

  // Writes the format file. That file comes last, so that a crash before it leaves nothing that
  // passes for a store.
  absl::Status FinishCreating();

  absl::Status FormatIsMissing() const;

  // The file `cluster`: one line that names the cluster of which this store is a node. The line is
  // empty for a store that stands alone.
  absl::StatusOr<std::string> ReadCluster() const;
  absl::Status WriteCluster(const std::string& line) const;
  // FAILED_PRECONDITION if the store is a node of a cluster. Call it before changing the history,
  // which in a node only the cluster may do.
  absl::Status CheckIsNoNode() const;

  // The file `misdated`: one line that says which commits a wrong clock has dated. The line is
  // empty if none is known.
  std::string ReadMisdated() const;
  absl::Status WriteMisdated(const std::string& line) const;

  // Gives a writer that is about to replace files the store to itself. Nothing else can open the
  // store until ShareAgain is called or this object is destroyed. UNAVAILABLE if something else has
  // the store open.
  absl::Status TakeAlone();
  absl::Status ShareAgain() { return Share(); }

  // These two locks exclude each other, because a prune would change the base in the middle of a
  // dump. Each is held for as long as the result lives. A call that would have to wait and may not
  // is ABORTED. LockForPruning never waits.
  absl::StatusOr<FileDescriptor> KeepHistory(bool may_wait = true) const;
  absl::StatusOr<FileDescriptor> LockForPruning() const;

  // Removes the index, and with `shred` overwrites its files with zeros.
  absl::Status RemoveIndex(bool shred) const;
  // Puts the draft in the journal's place, and removes the index. A crash leaves either the old
  // journal or the new one, and never an index of the other. With `shred`, the old files are
  // overwritten with zeros.
  absl::Status ReplaceJournal(bool shred) const;
  // FAILED_PRECONDITION if the journal or the index is a link, since its bytes would then survive
  // ReplaceJournal under another name.
  absl::Status CheckFilesAreItsAlone() const;
  absl::Status RemoveDraft() const;

  // Removes the files of a store that could not be finished.
  void RemoveFiles() const;

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path draft_path() const { return path_ / "journal.new"; }
  std::filesystem::path cluster_path() const { return path_ / "cluster"; }
  std::filesystem::path format_path() const { return path_ / "format"; }
  std::filesystem::path journal_path() const { return path_ / "journal.mdb"; }
  std::filesystem::path index_path() const { return path_ / "index.mdb"; }

 private:
  explicit Directory(std::filesystem::path path) : path_(std::move(path)) {}

  absl::Status ReadFormat();
  absl::Status Upgrade() const;
  absl::Status Lock();
  absl::Status Share();

  std::filesystem::path path_;
  bool is_new_ = false;
  int version_ = 0;
  FileDescriptor lock_;
  pid_t locked_by_ = 0;   // The process that took `lock_`.
  FileDescriptor users_;  // The directory itself. All who have the store open share a lock on it.
};

}  // namespace asof::log

#endif  // ASOF_LOG_DIRECTORY_H_
