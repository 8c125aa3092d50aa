// The store that a replay writes to.
#ifndef ASOF_CORE_DUMP_REPLAY_TARGET_H_
#define ASOF_CORE_DUMP_REPLAY_TARGET_H_

#include "core/dump/dump_lines.h"
#include "core/dump/importer.h"
#include "core/dump/replay.h"
#include "log/journal/draft.h"

namespace asof::core {

class ReplayTarget {
 public:
  ReplayTarget(std::filesystem::path path, OnStage on_stage)
      : path_(std::move(path)), on_stage_(std::move(on_stage)) {}
  ReplayTarget(const ReplayTarget&) = delete;
  ReplayTarget& operator=(const ReplayTarget&) = delete;
  ~ReplayTarget();

  // Checks that the dump continues this store's history. An empty store takes on the dump's history
  // instead. It gets a draft journal, which receives the dump's base, if any, and which replaces
  // the store's journal at Adopt.
  absl::Status Begin(const dump::Header& header, std::optional<Time> until);
  log::JournalDraft* draft() { return draft_ ? &*draft_ : nullptr; }
  absl::Status Adopt();

  absl::StatusOr<const Schema*> SchemaOf(uint32_t version) const {
    return engine_->catalog().Version(version);
  }

  // Imports a commit. If the store has that sequence number already, it checks that the two commits
  // are the same instead.
  absl::Status Apply(PendingCommit commit, size_t line);

  // Waits for the commits that are queued. An error names the line that was refused.
  absl::Status Drain();
  bool failed() const { return importer_ && importer_->has_failed(); }

  // Call it after Drain.
  absl::Status Materialize() {
    return engine_ ? engine_->index().materializer().Settle() : absl::OkStatus();
  }
  ReplayOutcome outcome() const;
  // Whether some dump's earlier history could not be compared with the store's.
  bool has_unchecked_past() const { return has_unchecked_past_; }

 private:
  absl::Status Open(bool may_create);
  absl::Status CompareTree(const log::HistoryTree& given);
  absl::Status Compare(const PendingCommit& commit);
  absl::Status ComparePruned(const log::Commit& given);
  log::Mark last_queued() const { return importer_ ? importer_->last_queued() : log::Mark(); }

  const std::filesystem::path path_;
  const OnStage on_stage_;

  uint64_t present_ = 0;
  bool has_unchecked_past_ = false;
  std::shared_ptr<log::Directory> directory_;
  std::optional<log::JournalDraft> draft_;
  std::shared_ptr<Engine> engine_;
  std::optional<log::JournalReader> reader_;
  // While the dump goes through commits that the store has pruned, its tree so far.
  std::optional<log::HistoryTree> dumped_tree_;
  std::optional<CommitHasher> hasher_;
  std::optional<Importer> importer_;  // Present whenever `engine_` is.
};

}  // namespace asof::core

#endif  // ASOF_CORE_DUMP_REPLAY_TARGET_H_
