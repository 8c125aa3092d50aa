#include "index/head_writer.h"

#include <algorithm>

#include "log/util/crash_point.h"
#include "log/util/status.h"

namespace asof::index {
absl::StatusOr<log::UpdateLog*> HeadWriter::Log() {
  if (log_) return &*log_;
  ASOF_ASSIGN_OR_RETURN(log::UpdateLog log, log::UpdateLog::Write(file_, &backlogs_));
  return &log_.emplace(std::move(log));
}

absl::Status HeadWriter::Append(log::KeyView key, std::span<const log::Update> deferred,
                                std::span<const log::Update> recent) {
  ASOF_ASSIGN_OR_RETURN(log::UpdateLog* const log, Log());
  ASOF_ASSIGN_OR_RETURN(const std::optional<std::string_view> stored, log->GetHead(key));
  filling_->Add(key, stored, deferred, recent);
  if (!filling_->full(pace_)) return absl::OkStatus();
  ASOF_RETURN_IF_ERROR(Turn());
  return MakeRoom(editing_->size());
}

absl::Status HeadWriter::Turn() {
  ASOF_RETURN_IF_ERROR(editing_->Finish());
  std::swap(filling_, editing_);
  if (editing_->size() > 1 && is_awaited_()) editing_->Share();
  ASOF_RETURN_IF_ERROR(Put(filling_->heads()));
  filling_->Clear();
  return absl::OkStatus();
}

absl::Status HeadWriter::Flush() {
  ASOF_RETURN_IF_ERROR(Turn());
  return Turn();
}

// Writes all the sealed chunks and then all the heads. The two kinds of row lie far apart in the
// tree, and LMDB is quicker when it stays in one place.
absl::Status HeadWriter::Put(std::span<HeadBatch::Head> heads) {
  ASOF_ASSIGN_OR_RETURN(log::UpdateLog* const log, Log());
  for (HeadBatch::Head& head : heads) {
    if (!head.was_sound) return log->BadChunk();
    for (auto& [last_time, chunk] : head.sealed) {
      ASOF_RETURN_IF_ERROR(log->PutSealed(head.key, last_time, chunk));
      CountWrite(head.key, chunk);
      // Frees it, since a busy resource has many and LMDB now has a copy.
      std::string().swap(chunk);
    }
  }
  for (const HeadBatch::Head& head : heads) {
    if (head.has_changed) ASOF_RETURN_IF_ERROR(log->PutHead(head.key, head.chunk));
    CountWrite(head.key, head.chunk);
  }
  return absl::OkStatus();
}

void HeadWriter::CountWrite(log::KeyView key, std::string_view chunk) {
  dirty_bytes_ += std::max(chunk.size(), kPageBytes);
  progress_.heads.Note(key, chunk.size());
}

absl::Status HeadWriter::MakeRoom(size_t page_count) {
  return dirty_bytes_ + page_count * kPageBytes >= pace_.Of(kDirtyBytesMax) ? Commit()
                                                                            : absl::OkStatus();
}

absl::Status HeadWriter::Commit() {
  ASOF_RETURN_IF_ERROR(Flush());
  ASOF_ASSIGN_OR_RETURN(log::UpdateLog* const log, Log());
  absl::Status status = log->PutProgress(progress_);
  log::CrashPoint("materialize.written");
  if (status.ok()) status = log->Commit();
  log::CrashPoint("materialize.committed");
  log_.reset();
  dirty_bytes_ = 0;
  return status;
}

}  // namespace asof::index
