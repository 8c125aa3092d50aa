// The update log: each resource's head, its sealed chunks keyed by resource and time, and the
// backlog.
#ifndef ASOF_LOG_UPDATES_UPDATE_LOG_H_
#define ASOF_LOG_UPDATES_UPDATE_LOG_H_

#include <algorithm>
#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "log/encoded_key.h"
#include "log/lmdb/lmdb.h"
#include "log/types.h"
#include "log/updates/backlog.h"
#include "log/updates/chunk_places.h"
#include "log/util/mutex.h"
#include "log/util/status.h"

namespace asof::log {

// The size of the largest head ever written, which bounds every state. It is kept for each of many
// buckets of keys, so that one large resource says nothing of most others.
struct HeadSizes {
  static constexpr size_t kBuckets = 256;

  static size_t BucketOf(KeyView key) { return Checksum(key.bytes, "") % kBuckets; }

  std::array<uint64_t, kBuckets> bytes_max{};

  void Note(KeyView key, uint64_t bytes) {
    uint64_t& largest = bytes_max[BucketOf(key)];
    largest = std::max(largest, bytes);
  }
};

// How much of which journal the update log holds.
struct Progress {
  std::string store_id;
  Mark materialized;  // Every commit up to here is in.
  Mark reached;       // Some updates up to here may be in: a fold can take several transactions.
  HeadSizes heads = {};
  std::vector<Layer> layers = {};  // Of the backlog, oldest first.

  // Every update up to here is in a chunk.
  Time settled() const { return layers.empty() ? materialized.time : layers.front().after; }
};

// The backlog of the version of one file that was last read. Thread-safe.
class BacklogCache {
  friend class UpdateLog;

  std::atomic<Time> settled_;  // So far or further, in a transaction that begins from now on.
  Mutex mutex_;
  std::optional<FileVersion> version_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const Backlog> backlog_ ABSL_GUARDED_BY(mutex_);
};

// One transaction on the update log. It does not read its own writes, and the views that it returns
// last until it ends.
class UpdateLog {
 public:
  static absl::StatusOr<std::shared_ptr<LmdbFile>> OpenFile(const std::filesystem::path& path,
                                                            const FileOptions& options);

  struct Places {
    ChunkPlaces* table;
    Time materialized;  // About how far the file reaches.
  };
  // With `backlogs` the backlog is not loaded anew, and with `places` GetChunkAt remembers what it
  // finds. Each serves one file.
  static absl::StatusOr<UpdateLog> Read(LmdbFile& file, BacklogCache* backlogs = nullptr,
                                        Places places = {});
  static absl::StatusOr<UpdateLog> Write(LmdbFile& file, BacklogCache* backlogs = nullptr);

  // What GetChunkAt would give, if `places` knows where it is, it is small, and the backlog has
  // nothing up to `time`. It takes no transaction: the result lies in `copy`.
  using RowCopy = std::array<char, ChunkPlace::kBytesMax>;
  static std::optional<std::string_view> CopyChunkAt(const LmdbFile& file,
                                                     const BacklogCache& backlogs,
                                                     ChunkPlaces& places, KeyView key, Time time,
                                                     RowCopy& copy);

  // Nothing, in a new file.
  absl::StatusOr<std::optional<Progress>> GetProgress();

  absl::StatusOr<std::optional<std::string_view>> GetHead(KeyView key);

  enum class Likely : uint8_t { kHead, kSealed };
  // The chunk or head whose snapshot is the last one at or before `time`: one seek if it is the
  // likely kind, and otherwise two. Nothing, if the resource has no history here. OUT_OF_RANGE if
  // that part of it is pruned.
  absl::StatusOr<std::optional<std::string_view>> GetChunkAt(KeyView key, Time time,
                                                             Likely likely = Likely::kSealed);

  // Visits the resource's updates in (after, until] that are in the backlog, oldest first. Chunks
  // may have the first of them too.
  absl::Status ForEachDeferred(KeyView key, Time after, Time until,
                               absl::FunctionRef<void(const Update&)> visit) {
    if (until <= settled_) return absl::OkStatus();
    ASOF_ASSIGN_OR_RETURN(const Backlog* const backlog, GetBacklog());
    return backlog ? backlog->Find(transaction_, key, after, until, visit) : absl::OkStatus();
  }
  // As Backlog::Read.
  absl::StatusOr<Backlog::Window> ReadBacklog(KeyRange& range, size_t blocks_max);
  // Drops the backlog within `slice`, and adds `layer`, which ends at `end`. Then it moves
  // `progress` there, which is still to be put.
  absl::Status Advance(const KeyRange& slice, LayerWriter layer, Mark end, Progress& progress);

  // The first `limit` keys in `range` that have any history, in order.
  absl::StatusOr<std::vector<EncodedKey>> GetKeys(const KeyRange& range, size_t limit);
  // The same, without those that only the backlog has.
  absl::StatusOr<std::vector<EncodedKey>> GetKeysOfHeads(const KeyRange& range, size_t limit);

  // The time before which chunks may have been dropped, or folded into snapshots.
  absl::StatusOr<Time> GetFloor();
  absl::Status PutFloor(Time floor);

  // Visits a resource's sealed chunks, oldest first, with the time of the last update of each,
  // until `visit` returns false.
  absl::Status ForEachSealed(KeyView key,
                             absl::FunctionRef<absl::StatusOr<bool>(Time, std::string_view)> visit);

  absl::Status RemoveHead(KeyView key);
  absl::Status RemoveSealed(KeyView key, Time last_time);
  absl::Status PutProgress(const Progress& progress);
  absl::Status PutHead(KeyView key, std::string_view chunk);
  absl::Status PutSealed(KeyView key, Time last_time, std::string_view chunk);
  absl::Status Commit() { return transaction_.Commit(); }

  // The error for a chunk that passed its checksum but cannot be decoded.
  absl::Status BadChunk() const { return file_.Damaged("a chunk cannot be decoded"); }

 private:
  UpdateLog(LmdbFile& file, Transaction transaction, BacklogCache* backlogs, Places places = {},
            Time settled = {})
      : file_(file),
        transaction_(std::move(transaction)),
        backlogs_(backlogs),
        places_(places),
        settled_(settled) {}

  // Null, if there is none.
  absl::StatusOr<const Backlog*> GetBacklog();

  TreeCursor::Found SeekChunk(KeyView key, Time time, Likely likely);
  TreeCursor::Found FindSealed(KeyView key, Time time);

  LmdbFile& file_;
  Transaction transaction_;
  BacklogCache* backlogs_;
  Places places_;
  Time settled_;  // The backlog has nothing up to here.
  std::optional<std::shared_ptr<const Backlog>> backlog_;
};

}  // namespace asof::log

#endif  // ASOF_LOG_UPDATES_UPDATE_LOG_H_
