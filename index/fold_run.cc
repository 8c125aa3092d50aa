#include "index/fold_run.h"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "index/head_editor.h"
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
constexpr size_t kWindowBlocksMax = 16;    // Of each layer.
constexpr size_t kResourcesPerLook = 256;  // At whether the fold is pressed.

class HeadWriter {
 public:
  HeadWriter(const Rules& rules, log::LmdbFile& file, log::BacklogCache& backlogs,
             log::Progress& progress)
      : file_(file), backlogs_(backlogs), progress_(progress), editor_(rules) {}

  absl::StatusOr<log::UpdateLog*> Log() {
    if (log_) return &*log_;
    ASOF_ASSIGN_OR_RETURN(log::UpdateLog log, log::UpdateLog::Write(file_, &backlogs_));
    return &log_.emplace(std::move(log));
  }

  // `updates` must have all that the head lacks, up to the last of them.
  absl::Status Append(log::KeyView key, std::span<const log::Update> updates) {
    ASOF_ASSIGN_OR_RETURN(log::UpdateLog* const log, Log());
    ASOF_ASSIGN_OR_RETURN(const std::optional<std::string_view> stored, log->GetHead(key));
    if (!editor_.Start(key, stored)) return log->BadChunk();
    const log::ChunkWriter& head = editor_.head();
    const log::Time stored_until = head.last_time();
    for (const log::Update& update : updates) {
      // This skips the run's snapshots, and what an earlier fold has already written.
      if (update.time <= head.last_time()) continue;
      ASOF_RETURN_IF_ERROR(editor_.Add(update));
      if (!head.full()) continue;
      ASOF_RETURN_IF_ERROR(log->PutSealed(key, head.last_time(), head.bytes()));
      CountWrite(key);
      ASOF_RETURN_IF_ERROR(editor_.Restart());
    }
    if (head.last_time() > stored_until) ASOF_RETURN_IF_ERROR(log->PutHead(key, head.bytes()));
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
  void CountWrite(log::KeyView key) {
    const size_t bytes = editor_.head().bytes().size();
    dirty_bytes_ += std::max(bytes, kPageBytes);
    progress_.heads.Note(key, bytes);
  }

  log::LmdbFile& file_;
  log::BacklogCache& backlogs_;
  log::Progress& progress_;
  std::optional<log::UpdateLog> log_;
  size_t dirty_bytes_ = 0;
  HeadEditor editor_;
};

// Goes through the run and the slice's backlog together, in key order.
class RunFolder {
 public:
  RunFolder(const SortedRun& run, log::KeyRange& slice, HeadWriter& heads)
      : rest_(run.resources), slice_(slice), heads_(heads) {}

  absl::Status Fold(log::Mark end, log::Progress& progress, absl::FunctionRef<bool()> is_pressed) {
    for (log::KeyRange unread = slice_; !unread.empty();) {
      ASOF_ASSIGN_OR_RETURN(log::UpdateLog* const log, heads_.Log());
      ASOF_ASSIGN_OR_RETURN(const log::Backlog::Window window,
                            log->ReadBacklog(unread, kWindowBlocksMax));
      for (std::span<const log::Deferred> entries = window.entries; !entries.empty();)
        ASOF_RETURN_IF_ERROR(FoldDeferred(entries));
      if (!unread.empty() && is_pressed()) slice_.end = unread.end = unread.begin;
    }
    for (size_t count = 1; !rest_.empty(); ++count) {
      // The slice's backlog has all been taken, and so lies before this key.
      const log::KeyView key = rest_.front().key;
      if (count % kResourcesPerLook == 0 && slice_.Contains(key) && is_pressed())
        slice_.end = key.bytes;
      ASOF_RETURN_IF_ERROR(FoldNext());
    }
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
  log::KeyRange& slice_;
  HeadWriter& heads_;
  log::LayerWriter layer_;
  std::vector<log::Update> updates_;
};

}  // namespace

absl::StatusOr<log::KeyRange> FoldRun(const SortedRun& run, log::Mark end, log::KeyRange slice,
                                      const Rules& rules, log::LmdbFile& file,
                                      log::BacklogCache& backlogs, log::Progress& progress,
                                      absl::FunctionRef<bool()> is_pressed) {
  if (end.time > progress.reached.time) progress.reached = end;
  log::Progress next = progress;
  HeadWriter heads(rules, file, backlogs, next);
  const absl::Status status = RunFolder(run, slice, heads).Fold(end, next, is_pressed);
  progress.heads = next.heads;
  ASOF_RETURN_IF_ERROR(status);
  progress = std::move(next);
  return slice;
}

}  // namespace asof::index
