#include "log/updates/chunk.h"

#include <algorithm>

namespace asof::log {
namespace {

// Lower limits would make reads faster and the index larger.
constexpr size_t kUpdateCountMax = 8;
constexpr size_t kUpdateBytesMax = 4096;
// This many edits count as one update, since edits are quicker to apply.
constexpr size_t kEditsPerUpdate = 3;

// A large snapshot is allowed more updates. Merging them costs about as much as copying the
// snapshot, whereas a new snapshot after every 8 updates would store 128 KiB for each small patch
// to a 1 MiB resource.
constexpr size_t kSnapshotBytesPerUpdate = 256;

}  // namespace

bool NeedsSnapshot(size_t snapshot_bytes, size_t update_count, size_t update_bytes) {
  return update_count >= std::max(kUpdateCountMax, snapshot_bytes / kSnapshotBytesPerUpdate) ||
         update_bytes >= std::max(kUpdateBytesMax, 2 * snapshot_bytes);
}

bool ChunkWriter::full() const {
  return NeedsSnapshot(snapshot_bytes_, update_count_ + edit_count_ / kEditsPerUpdate,
                       update_bytes_);
}

void ChunkWriter::Start(const Snapshot& snapshot) {
  Reset(snapshot);
  start_ = snapshot.time;
  continues_ = false;
  bytes_.clear();
  AppendVarint(snapshot.state ? snapshot_bytes_ + 1 : 0, bytes_);
  bytes_.append(snapshot.state.value_or(""));
}

bool ChunkWriter::Continue(std::span<const Chunk> stored) {
  for (const Chunk& chunk : stored) {
    ChunkReader reader(chunk);
    if (!chunk.continues) Reset(reader.snapshot());
    for (Update update; reader.Next(update);) Count(update);
    if (!reader.ok()) return false;
  }
  start_ = last_time_;
  continues_ = true;
  bytes_.clear();
  return true;
}

void ChunkWriter::Add(const Update& update) {
  AppendVarint(ToNanos(update.time) - ToNanos(last_time_), bytes_);
  AppendVarint(
      update.kind == UpdateKind::kEdit ? kStoredEdit : WithKind(update.schema_version, update.kind),
      bytes_);
  AppendSized(update.payload, bytes_);
  Count(update);
}

void ChunkWriter::Reset(const Snapshot& snapshot) {
  last_time_ = snapshot.time;
  exists_ = snapshot.state.has_value();
  snapshot_bytes_ = snapshot.state.value_or("").size();
  update_count_ = 0;
  edit_count_ = 0;
  update_bytes_ = 0;
}

void ChunkWriter::Count(const Update& update) {
  // The update that creates a resource is its whole state, so it counts as the snapshot.
  if (!exists_) {
    snapshot_bytes_ += update.payload.size();
  } else {
    update_bytes_ += update.payload.size();
  }
  ++(update.kind == UpdateKind::kEdit ? edit_count_ : update_count_);
  last_time_ = update.time;
  exists_ = update.kind != UpdateKind::kDelete;
}

}  // namespace asof::log
