// Opening the index's file, and making sure that it belongs to the journal.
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
  // Whether the file has no rows, as in a backup. Only a reader is given such a file.
  bool is_blank = false;
};

// For a writer, a file that is missing or that ends before the journal's horizon is made again from
// the journal's base.
absl::StatusOr<IndexFile> OpenIndexFile(const std::filesystem::path& path, log::FileOptions options,
                                        const log::Journal& journal);

// Whether OpenIndexFile failed because the index has commits that the journal lacks.
bool IsAhead(const absl::Status& status);

// Returns nothing for a new file.
absl::StatusOr<std::optional<log::Progress>> ReadProgress(log::LmdbFile& file);

}  // namespace asof::index

#endif  // ASOF_INDEX_INDEX_FILE_H_
