// A chunk: a snapshot of one resource, and the updates that follow it.
//
// A resource's history is a chain of chunks. When one is full, the next starts with a snapshot of
// the state at that time. For example, if a chunk held three updates:
//
//   starts at   snapshot          updates
//   0           none              10  20  30
//   30          the state at 30   40  50  60
//   60          the state at 60   70
//
// A read at time 55 takes the last chunk that starts by then, and applies the updates at 40 and 50
// to its snapshot. Stored bytes never change, so later updates of the last chunk are stored as a
// continuation, which has no snapshot.
#ifndef ASOF_LOG_UPDATES_CHUNK_H_
#define ASOF_LOG_UPDATES_CHUNK_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "log/types.h"
#include "log/util/bytes.h"

namespace asof::log {

struct Snapshot {
  Time time;  // The time of the last update that the state includes, or `Time()` if there is none.
  std::optional<std::string_view> state;  // Absent if the resource did not exist then.
};

// It does not own its bytes.
struct Chunk {
  Time start;  // The time of the resource's last update before the chunk, or `Time()`.
  std::string_view bytes;
  // If so, appending its bytes to those of the chunk before gives one chunk.
  bool continues = false;
};

// What a chunk stores as the schema version and kind of an edit. No schema has the version 0, so
// this cannot be a real masked update.
inline constexpr uint64_t kStoredEdit = WithKind(0, UpdateKind::kMasked);

class ChunkReader {
 public:
  [[gnu::always_inline]] explicit ChunkReader(const Chunk& chunk)
      : reader_(chunk.bytes), nanos_(ToNanos(chunk.start)), snapshot_{chunk.start, std::nullopt} {
    if (const uint64_t size_plus_one = chunk.continues ? 0 : reader_.Varint(); size_plus_one != 0)
      snapshot_.state = reader_.Bytes(size_plus_one - 1);
  }

  // A continuation's has no state.
  const Snapshot& snapshot() const { return snapshot_; }

  // Reads the next update, oldest first. Returns false at the end or at bytes that cannot be
  // decoded, which ok() tells apart.
  [[gnu::always_inline]] bool Next(Update& update) {
    if (reader_.done()) return false;
    nanos_ += reader_.Varint();
    const uint64_t version_and_kind = reader_.Varint();
    update.time = FromNanos(nanos_);
    update.schema_version = static_cast<uint32_t>(version_and_kind >> kUpdateKindBits);
    update.kind = version_and_kind == kStoredEdit ? UpdateKind::kEdit : KindOf(version_and_kind);
    update.payload = reader_.Sized();
    return reader_.ok();
  }

  bool ok() const { return reader_.ok(); }

 private:
  ByteReader reader_;
  uint64_t nanos_;
  Snapshot snapshot_;
};

// Whether so many updates have piled up on a snapshot that a new snapshot is due. This bounds how
// much a read has to merge.
bool NeedsSnapshot(size_t snapshot_bytes, size_t update_count, size_t update_bytes);

class ChunkWriter {
 public:
  void Start(const Snapshot& snapshot);
  // Starts a continuation of `stored`, which is a chunk and its continuations so far. Returns
  // whether those could be decoded.
  bool Continue(std::span<const Chunk> stored);
  void Add(const Update& update);

  // What has been written since Start or Continue.
  Chunk chunk() const { return {start_, bytes_, continues_}; }

  // The methods below take in what it continues, too.

  bool full() const;
  Time last_time() const { return last_time_; }
  // Whether the resource exists after the last update.
  bool exists() const { return exists_; }
  // The size of the snapshot and the payloads together, which no state of the chunk exceeds.
  size_t content_bytes() const { return snapshot_bytes_ + update_bytes_; }

 private:
  void Reset(const Snapshot& snapshot);
  void Count(const Update& update);

  Time start_;
  std::string bytes_;
  bool continues_ = false;
  Time last_time_;
  bool exists_ = false;
  size_t snapshot_bytes_ = 0;
  size_t update_count_ = 0;  // Edits are not counted here.
  size_t edit_count_ = 0;
  size_t update_bytes_ = 0;
};

}  // namespace asof::log

#endif  // ASOF_LOG_UPDATES_CHUNK_H_
