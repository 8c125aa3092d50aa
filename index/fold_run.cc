#include "index/fold_run.h"

#include <algorithm>
#include <optional>
#include <string>

#include "log/chunk.h"
#include "log/crash_point.h"
#include "log/status.h"

namespace asof::index {
namespace {

// LMDB keeps a transaction's dirty pages on the heap, and the journal's syncs wait behind them, so
// a large run is written in several. Reads cannot tell: they take from the update log only what
// precedes the tail.
constexpr size_t kDirtyBytesMax = 32 << 20;
constexpr size_t kPageBytes = 4096;

class RunFolder {
 public:
  RunFolder(const Rules& rules, log::LmdbFile& file, log::Progress& progress)
      : rules_(rules), file_(file), progress_(progress) {}

  absl::Status AddResource(log::KeyView key, std::span<const log::Update> updates) {
    ASOF_ASSIGN_OR_RETURN(log::UpdateLog* const log, Log());
    ASOF_ASSIGN_OR_RETURN(const std::optional<std::string_view> stored, log->GetHead(key));
    if (!stored) {
      head_.Start({});
    } else if (!head_.Resume(*stored)) {
      return log->BadChunk();
    }
    for (log::Update update : updates) {
      // This skips the run's snapshots, and what an interrupted fold has already written.
      if (update.time <= head_.last_time()) continue;
      if (head_.exists()) update.payload = rules_.trim(key, update);
      head_.Add(update);
      if (head_.full()) ASOF_RETURN_IF_ERROR(Seal(*log, key));
    }
    ASOF_RETURN_IF_ERROR(log->PutHead(key, head_.bytes()));
    CountWrite(key);
    return dirty_bytes_ >= kDirtyBytesMax ? Commit() : absl::OkStatus();
  }

  absl::Status Commit() {
    ASOF_ASSIGN_OR_RETURN(log::UpdateLog* const log, Log());
    absl::Status status = log->PutProgress(progress_);
    log::CrashPoint("fold.written");
    if (status.ok()) status = log->Commit();
    log::CrashPoint("fold.committed");
    log_.reset();
    dirty_bytes_ = 0;
    return status;
  }

 private:
  absl::StatusOr<log::UpdateLog*> Log() {
    if (log_) return &*log_;
    ASOF_ASSIGN_OR_RETURN(log::UpdateLog log, log::UpdateLog::Write(file_));
    return &log_.emplace(std::move(log));
  }

  absl::Status Seal(log::UpdateLog& log, log::KeyView key) {
    ASOF_RETURN_IF_ERROR(log.PutSealed(key, head_.last_time(), head_.bytes()));
    CountWrite(key);
    Replay replay;
    if (!replay.AddChunk(head_.bytes(), log::Time::max())) return log.BadChunk();
    ASOF_ASSIGN_OR_RETURN(const log::Snapshot snapshot,
                          replay.ToSnapshot(rules_.fold, key, state_));
    head_.Start(snapshot);
    return absl::OkStatus();
  }

  void CountWrite(log::KeyView key) {
    dirty_bytes_ += std::max(head_.bytes().size(), kPageBytes);
    progress_.heads.Note(key, head_.bytes().size());
  }

  const Rules& rules_;
  log::LmdbFile& file_;
  log::Progress& progress_;
  std::optional<log::UpdateLog> log_;
  size_t dirty_bytes_ = 0;
  log::ChunkWriter head_;
  std::string state_;
};

}  // namespace

absl::Status FoldRun(const Run& run, log::Mark end, const Rules& rules, log::LmdbFile& file,
                     log::Progress& progress) {
  if (end.time > progress.reached.time) progress.reached = end;
  log::Progress next = progress;
  RunFolder folder(rules, file, next);
  absl::Status status =
      run.ForEachResource([&](log::KeyView key, std::span<const log::Update> updates) {
        return folder.AddResource(key, updates);
      });
  if (status.ok()) {
    next.folded = end;
    status = folder.Commit();
  }
  progress.heads = next.heads;
  if (status.ok()) progress.folded = end;
  return status;
}

}  // namespace asof::index
