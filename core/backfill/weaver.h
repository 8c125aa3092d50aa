// Writing a journal that has a store's commits and new ones, in the order of their times.
#ifndef ASOF_CORE_BACKFILL_WEAVER_H_
#define ASOF_CORE_BACKFILL_WEAVER_H_

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "core/backfill/relabel.h"
#include "core/store/archive.h"
#include "log/journal/draft.h"

namespace asof::core {

// The new commits need the newest schema, so the schema's changes that come after the first of them
// are moved to just before it. For example, with snapshots A and B:
//
//   the store    schema 1 (2025), x (2025), schema 2 (2026)
//   the result   schema 1, schema 2, A (all in 2012), B (2013), x (2025, now under schema 2)
class Weaver {
 public:
  // What has to be known of the store beforehand.
  struct Survey {
    log::Horizon horizon;
    log::Journal::End end;
    std::vector<Time> schema_times;  // Of the commits that bring in a version, oldest first.
  };

  // `archive` must outlive it, and `draft` must have the store's schemas and base.
  Weaver(const Archive& archive, Survey survey, log::JournalDraft draft);

  // Adds a new commit, after the store's commits that are earlier. If one of those has the very
  // same time, author and comment, the two become one. If it has only the same time, the new one is
  // dated a nanosecond earlier. Returns the time that it gets.
  absl::StatusOr<Time> Add(log::Commit commit);

  // Adds the rest of the store's commits, and the record of the backfill.
  absl::Status Finish(Rewrite rewrite, log::OnProgress on_progress);

 private:
  absl::StatusOr<const log::Commit*> CommitAt(Time time);
  absl::StatusOr<Time> FreeTimeBefore(Time time);
  absl::StatusOr<Time> TimeFor(const log::Commit& commit);
  absl::Status MoveSchemasBefore(Time time);
  absl::StatusOr<log::Commit*> NextOfStore(Time until);
  absl::Status CopyUpTo(Time until);
  absl::Status Append(log::Commit& commit);

  const Archive& archive_;
  const Survey survey_;
  log::JournalDraft draft_;
  log::OnProgress on_progress_;
  Relabeler relabeler_;
  log::JournalReader reader_;   // For copying, in order.
  log::JournalReader lookups_;  // For finding out which times are taken.
  log::Mark read_;              // The store's last commit that has been read.
  uint32_t read_version_;
  log::Commit copy_;
  log::Mark written_;  // The draft's last commit.
  uint32_t written_version_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_BACKFILL_WEAVER_H_
