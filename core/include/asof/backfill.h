// Giving a model its past, from snapshots. See docs/history.md.
#ifndef ASOF_BACKFILL_H_
#define ASOF_BACKFILL_H_

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/plans.h"

namespace asof {

// All of a model's resources, as they were at some time.
struct Snapshot {
  std::string name;  // What errors call it, such as the name of its file.
  Time time;
  std::string author;
  std::string comment;
  Rows rows;
};

struct BackfillOptions {
  // Whether a snapshot that cannot be used is passed over, rather than failing the backfill.
  bool skip_bad = false;
  bool allow_empty = false;  // As in SyncOptions.
  // Whether the store may have history of other models. Their resources read the same afterwards,
  // but positions and earlier dumps no longer fit the store.
  bool rewrite_history = false;
  // Called with the reason why a snapshot cannot be used, whether or not it is passed over.
  std::function<void(const absl::Status&)> on_bad = {};
  // Called now and then with how far a stage of the work has got, counted in `unit`.
  std::function<void(std::string_view stage, std::string_view unit, uint64_t done, uint64_t total)>
      on_progress = {};
  // For the record of the backfill itself, in the log.
  std::string author = {};
  std::string comment = {};
};

struct Backfilled : ChangeCounts {
  uint64_t commits = 0;  // A snapshot that equals the one before it makes none.
  uint64_t skipped = 0;  // The snapshots that were passed over.
  // The times of the first and the last of those commits.
  std::optional<Time> first_time;
  std::optional<Time> last_time;
};

// Makes a commit of what each snapshot changes, at that snapshot's time, oldest first. The model
// must have no history, and nothing else may have the store open. After an error or a crash, the
// store has either all of the snapshots or none.
absl::StatusOr<Backfilled> Backfill(const std::filesystem::path& directory, std::string_view model,
                                    const std::vector<Snapshot>& snapshots,
                                    const BackfillOptions& options = {});

}  // namespace asof

#endif  // ASOF_BACKFILL_H_
