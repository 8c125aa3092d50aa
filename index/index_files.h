// The index's files: opening them, making sure that they belong to the journal, and replacing them.
#ifndef ASOF_INDEX_INDEX_FILES_H_
#define ASOF_INDEX_INDEX_FILES_H_

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "index/brief_mutex.h"
#include "log/journal/journal.h"
#include "log/updates/layer_writer.h"
#include "log/updates/manifest.h"
#include "log/updates/update_log.h"

namespace asof::index {

// Thread-safe, with one thread at a time calling Replace or RemoveUnused.
class IndexFiles {
 public:
  // `path` is that of the manifest. For a writer, an index that is missing, is of format 1 or ends
  // before the journal's horizon starts again as an empty one. A reader that finds it blank or of
  // format 1 gets an empty one that is private: its layers are temporary files with no name.
  static absl::StatusOr<std::unique_ptr<IndexFiles>> Open(const std::filesystem::path& path,
                                                          bool read_only,
                                                          const log::Journal& journal);

  // Checks every byte of an index, but not against the journal.
  static absl::Status Verify(const std::filesystem::path& path, const log::OnProgress& on_progress);

  // DATA_LOSS if the index has commits that the journal lacks. It reports no other fault.
  static absl::Status CheckIsNotAhead(const std::filesystem::path& path,
                                      const log::Journal& journal);

  // Whether it started as an empty one.
  bool is_new() const { return is_new_; }
  bool is_private() const { return read_only_ && is_new_; }
  // Whether another handle writes the files.
  bool is_anothers() const { return read_only_ && !is_new_; }
  // The room that is left where the layers go.
  uint64_t FreeDiskBytes() const;

  std::shared_ptr<const log::UpdateLog> log() const {
    const BriefMutexLock lock(mutex_);
    return log_;
  }

  // What is in the store's directory, whether or not this index is private.
  struct Stored {
    log::Mark materialized;
    uint64_t bytes = 0;
  };
  absl::StatusOr<Stored> Measure() const;

  // Takes in what another handle has written. Any thread may call it.
  absl::Status Reload();

  // The methods below are not for files that are another's.

  // RemoveUnused leaves the file alone while `hold` lives.
  using Hold = std::shared_ptr<const uint64_t>;
  absl::StatusOr<log::NewFile> CreateFile(Hold& hold);
  // Makes `next`, whose new files have been synced, the update log.
  absl::Status Replace(log::UpdateLog next);
  // Removes the files that the update log does not have, and that are not held.
  void RemoveUnused();

 private:
  IndexFiles(std::filesystem::path path, bool read_only, const log::Journal& journal)
      : path_(std::move(path)), read_only_(read_only), journal_(&journal) {}
  explicit IndexFiles(std::filesystem::path path) : path_(std::move(path)) {}

  absl::Status OpenManifest();
  absl::Status CheckAgainstJournal(const log::Manifest& manifest) const;
  // `File` is a LayerFile or a TermFile.
  template <typename File, typename Shape>
  absl::StatusOr<std::shared_ptr<const File>> OpenFile(
      const std::map<uint64_t, std::shared_ptr<const File>>& known, const Shape& shape) const;
  void Show(log::UpdateLog next);

  const std::filesystem::path path_;
  const bool read_only_ = true;
  const log::Journal* const journal_ = nullptr;
  bool is_new_ = false;
  std::shared_ptr<log::LmdbFile> manifest_;
  // Layers are reached only through this, since `path_` may lead to another store by now.
  log::FileDescriptor directory_;
  // What a write of the manifest that failed may have left on the disk. Its files must stay.
  log::UpdateLog in_doubt_;

  Mutex holds_mutex_;
  // Each points at the id of a file.
  std::vector<std::weak_ptr<const uint64_t>> holds_ ABSL_GUARDED_BY(holds_mutex_);

  Mutex reload_mutex_;
  std::optional<uint64_t> loaded_version_ ABSL_GUARDED_BY(reload_mutex_);

  mutable BriefMutex mutex_;
  std::shared_ptr<const log::UpdateLog> log_ ABSL_GUARDED_BY(mutex_) =
      std::make_shared<const log::UpdateLog>();
};

}  // namespace asof::index

#endif  // ASOF_INDEX_INDEX_FILES_H_
