#include "index/fold_run.h"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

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
constexpr size_t kWindowBlocksMax = 16;  // Of each layer.

class HeadWriter {
 public:
  HeadWriter(const Rules& rules, log::LmdbFile& file, log::BacklogCache& backlogs,
             log::Progress& progress)
      : rules_(rules), file_(file), backlogs_(backlogs), progress_(progress) {}

  absl::StatusOr<log::UpdateLog*> Log() {
    if (log_) return &*log_;
    ASOF_ASSIGN_OR_RETURN(log::UpdateLog log, log::UpdateLog::Write(file_, &backlogs_));
    return &log_.emplace(std::move(log));
  }

  // `updates` must have all that the head lacks, up to the last of them.
  absl::Status Append(log::KeyView key, std::span<const log::Update> updates) {
    ASOF_ASSIGN_OR_RETURN(log::UpdateLog* const log, Log());
    ASOF_ASSIGN_OR_RETURN(const std::optional<std::string_view> stored, log->GetHead(key));
    if (!stored) {
      head_.Start({});
    } else if (!head_.Resume(*stored)) {
      return log->BadChunk();
    }
    const log::Time stored_until = head_.last_time();
    for (log::Update update : updates) {
      // This skips the run's snapshots, and what an earlier fold has already written.
      if (update.time <= head_.last_time()) continue;
      if (head_.exists()) update.payload = rules_.trim(key, update);
      head_.Add(update);
      if (head_.full()) ASOF_RETURN_IF_ERROR(Seal(*log, key));
    }
    if (head_.last_time() > stored_until) ASOF_RETURN_IF_ERROR(log->PutHead(key, head_.bytes()));
    CountWrite(key);
    return MakeRoom(0);
  }

  absl::Status MakeRoom(size_t page_count) {
    return dirty_bytes_ + page_count * kPageBytes >= kDirtyBytesMax ? Commit() : absl::OkStatus();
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
  log::BacklogCache& backlogs_;
  log::Progress& progress_;
  std::optional<log::UpdateLog> log_;
  size_t dirty_bytes_ = 0;
  log::ChunkWriter head_;
  std::string state_;
};

// Goes through the run and the slice's backlog together, in key order.
class RunFolder {
 public:
  RunFolder(const SortedRun& run, const log::KeyRange& slice, HeadWriter& heads)
      : rest_(run.resources), slice_(slice), heads_(heads) {}

  absl::Status Fold(log::Mark end, log::Progress& progress) {
    for (log::KeyRange unread = slice_; !unread.empty();) {
      ASOF_ASSIGN_OR_RETURN(log::UpdateLog* const log, heads_.Log());
      ASOF_ASSIGN_OR_RETURN(const log::Backlog::Window window,
                            log->ReadBacklog(unread, kWindowBlocksMax));
      for (std::span<const log::Deferred> entries = window.entries; !entries.empty();)
        ASOF_RETURN_IF_ERROR(FoldDeferred(entries));
    }
    while (!rest_.empty()) ASOF_RETURN_IF_ERROR(FoldNext());
    ASOF_RETURN_IF_ERROR(heads_.MakeRoom(layer_.page_count()));
    ASOF_ASSIGN_OR_RETURN(log::UpdateLog* const log, heads_.Log());
    ASOF_RETURN_IF_ERROR(log->Advance(slice_, std::move(layer_), end, progress));
    return heads_.Commit();
  }

 private:
  // Takes the first resource of `entries`, and the run up to that.
  absl::Status FoldDeferred(std::span<const log::Deferred>& entries) {
    const log::KeyView key = entries.front().key;
    while (!rest_.empty() && rest_.front().key < key) ASOF_RETURN_IF_ERROR(FoldNext());
    ASOF_ASSIGN_OR_RETURN(const log::UpdateLog* const log, heads_.Log());
    updates_.clear();
    for (; !entries.empty() && entries.front().key == key; entries = entries.subspan(1)) {
      log::ChunkReader reader(entries.front().chunk);
      for (log::Update update; reader.Next(update);) updates_.push_back(update);
      if (!reader.ok()) return log->BadChunk();
    }
    if (!rest_.empty() && rest_.front().key == key) AddUpdatesOf(Take());
    return heads_.Append(key, updates_);
  }

  // For a resource that is outside the slice, or has no backlog.
  absl::Status FoldNext() {
    const SortedRun::Resource& resource = Take();
    if (slice_.Contains(resource.key)) return heads_.Append(resource.key, resource.updates);
    if (log::LayerWriter::Takes(resource.updates)) {
      layer_.Add(resource.key, resource.updates);
      return absl::OkStatus();
    }
    ASOF_ASSIGN_OR_RETURN(log::UpdateLog* const log, heads_.Log());
    updates_.clear();
    ASOF_RETURN_IF_ERROR(
        log->ForEachDeferred(resource.key, log::Time(), log::Time::max(),
                             [&](const log::Update& update) { updates_.push_back(update); }));
    AddUpdatesOf(resource);
    return heads_.Append(resource.key, updates_);
  }

  void AddUpdatesOf(const SortedRun::Resource& resource) {
    updates_.insert(updates_.end(), resource.updates.begin(), resource.updates.end());
  }

  // Payloads lie all over the arena, so what comes next is fetched ahead.
  const SortedRun::Resource& Take() {
    if (rest_.size() > 2) {
      for (const log::Update& update : rest_[2].updates) __builtin_prefetch(&update);
      for (const log::Update& update : rest_[1].updates) __builtin_prefetch(update.payload.data());
    }
    return std::exchange(rest_, rest_.subspan(1)).front();
  }

  std::span<const SortedRun::Resource> rest_;
  const log::KeyRange& slice_;
  HeadWriter& heads_;
  log::LayerWriter layer_;
  std::vector<log::Update> updates_;
};

}  // namespace

absl::Status FoldRun(const SortedRun& run, log::Mark end, const log::KeyRange& slice,
                     const Rules& rules, log::LmdbFile& file, log::BacklogCache& backlogs,
                     log::Progress& progress) {
  if (end.time > progress.reached.time) progress.reached = end;
  log::Progress next = progress;
  HeadWriter heads(rules, file, backlogs, next);
  absl::Status status = RunFolder(run, slice, heads).Fold(end, next);
  progress.heads = next.heads;
  if (status.ok()) progress = std::move(next);
  return status;
}

}  // namespace asof::index
