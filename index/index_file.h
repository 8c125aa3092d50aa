// Opening the index's file, and making sure that it is the journal's.
#ifndef ASOF_INDEX_INDEX_FILE_H_
#define ASOF_INDEX_INDEX_FILE_H_

#include <filesystem>
#include <memory>
#include <optional>

#include "log/journal/journal.h"
#include "log/updates/update_log.h"

namespace asof::index {

struct IndexFile {
  std::shared_ptr<log::LmdbFile> file;
  log::Progress progress;
  bool is_blank = false;  // As a backup's is. Only a reader finds it so.
};

// A writer makes one that is missing, or that ends before the horizon, from the journal's base.
absl::StatusOr<IndexFile> OpenIndexFile(const std::filesystem::path& path, log::FileOptions options,
                                        const log::Journal& journal);

// Whether that failed because the index has commits that the journal lacks.
bool IsAhead(const absl::Status& status);

// Nothing, in a new file.
absl::StatusOr<std::optional<log::Progress>> ReadProgress(log::LmdbFile& file);

}  // namespace asof::index

#endif  // ASOF_INDEX_INDEX_FILE_H_
