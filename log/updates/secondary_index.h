// A secondary index: which resources had which terms, and when, in a stack of files.
#ifndef ASOF_LOG_UPDATES_SECONDARY_INDEX_H_
#define ASOF_LOG_UPDATES_SECONDARY_INDEX_H_

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "log/updates/term_file.h"

namespace asof::log {

using TermFiles = std::vector<std::shared_ptr<const TermFile>>;

// Rows keep only this much of a term, so a lookup can find resources whose terms go on otherwise.
inline constexpr size_t kStoredTermBytesMax = 128;

// Returns a range that has the stored part of each of these terms.
KeyRange StoredTerms(KeyRange terms);

// It is part of an update log, and has rows for all that has been materialized there.
struct SecondaryIndex {
  std::string definition;  // The bytes that tell it from all others.
  // It lacks the history up to this time, until that has been built. Then this is Time().
  Time since = {};
  TermFiles files = {};  // Oldest first.

  bool is_built() const { return since == Time(); }
  uint64_t bytes() const;

  // The files that a read at `time` may need.
  std::span<const std::shared_ptr<const TermFile>> FilesFor(Time time) const;

  // Roughly how many rows such a read passes over, for these terms and for all.
  double EstimateRows(const KeyRange& terms, Time time) const;
  double CountRows(Time time) const;

  // Returns the first or the last part of `terms`, which is not empty. It takes up about so many
  // `blocks` of the file that has most of it.
  absl::StatusOr<KeyRange> FindBand(const KeyRange& terms, bool from_end, uint64_t blocks,
                                    Time time) const;
};

// Goes through the rows of consecutive files, which must outlive it, in order. It joins a row that
// one file starts and a later one ends.
class TermCursor {
 public:
  static absl::StatusOr<TermCursor> Open(std::span<const std::shared_ptr<const TermFile>> files,
                                         std::string_view term = {}, std::string_view key = {});

  // Null at the end. The row lasts until the next call.
  absl::StatusOr<const TermRow*> Next();

 private:
  TermCursor() = default;

  static bool IsLater(const TermFileCursor* a, const TermFileCursor* b);
  absl::Status Advance();

  std::vector<TermFileCursor> cursors_;
  std::vector<TermFileCursor*> heap_;  // Of those that have a row.
  std::string term_;
  std::string key_;
  TermRow row_;
};

}  // namespace asof::log

#endif  // ASOF_LOG_UPDATES_SECONDARY_INDEX_H_
