// A store's directory: its files, its format version and the writer's lock.
#ifndef ASOF_LOG_DIRECTORY_H_
#define ASOF_LOG_DIRECTORY_H_

#include <filesystem>
#include <memory>
#include <utility>

#include "absl/status/statusor.h"
#include "log/util/file.h"

namespace asof::log {

inline constexpr int kFormatVersion = 1;

class Directory {
 public:
  enum class Access { kRead, kWrite, kCreateOrWrite };

  // Checks the format version before it touches anything. A writer then holds the lock for as long
  // as the result lives, or gets UNAVAILABLE, naming the process that has it.
  static absl::StatusOr<std::shared_ptr<Directory>> Open(const std::filesystem::path& path,
                                                         Access access);

  // Whether the store has yet to be made. Create its files, then call FinishCreating.
  bool is_new() const { return is_new_; }
  bool is_writer() const { return lock_.get() >= 0; }

  // Writes the format file. It comes last, so a crash before it leaves no half-made store.
  absl::Status FinishCreating();

  absl::Status FormatIsMissing() const;

  // Which cluster the store is a node of, as one short line. It is empty for a store by itself.
  absl::StatusOr<std::string> ReadCluster() const;
  absl::Status WriteCluster(const std::string& line) const;
  // For whoever would change the history, which in a node only its cluster may.
  absl::Status CheckIsNoNode() const;

  // Which commits a wrong clock has dated, as one short line. It is empty if none is known.
  std::string ReadMisdated() const;
  absl::Status WriteMisdated(const std::string& line) const;

  // For a writer that is to replace files. Until ShareAgain, or its end, nothing else can open the
  // store. UNAVAILABLE if something has it open.
  absl::Status TakeAlone();
  absl::Status ShareAgain() { return Share(); }

  // While a result of the one lives, the other has none: a prune would change the base under a
  // dump. One that may not wait is ABORTED, and pruning never does.
  absl::StatusOr<FileDescriptor> KeepHistory(bool may_wait = true) const;
  absl::StatusOr<FileDescriptor> LockForPruning() const;

  // Puts the draft in the journal's place, and removes the index. A crash leaves one journal or the
  // other, and no index that does not belong to it. With `shred`, the old files are overwritten.
  absl::Status ReplaceJournal(bool shred) const;
  // That the journal and the index have no other names, under which they would outlive that.
  absl::Status CheckFilesAreItsAlone() const;
  absl::Status RemoveDraft() const;

  // Takes back a store that could not be finished.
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
  absl::Status Lock();
  absl::Status Share();

  std::filesystem::path path_;
  bool is_new_ = false;
  FileDescriptor lock_;
  FileDescriptor users_;  // The directory, which all that have the store open lock together.
};

}  // namespace asof::log

#endif  // ASOF_LOG_DIRECTORY_H_
