// The update log, which is the content of the index's file: each resource's head, its sealed chunks
// keyed by resource and time, and the backlog.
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

// The size of the largest head ever written, which is an upper bound on the size of every state.
// There is one bound for each of many buckets of keys, so that one large resource does not raise
// the bound for most others.
struct HeadSizes {
  static constexpr size_t kBuckets = 256;

  static size_t BucketOf(KeyView key) { return Checksum(key.bytes, "") % kBuckets; }

  std::array<uint64_t, kBuckets> bytes_max{};

  void Note(KeyView key, uint64_t bytes) {
    uint64_t& largest = bytes_max[BucketOf(key)];
    largest = std::max(largest, bytes);
  }
};

// Which journal the update log was made from, and how much of that journal it holds.
struct Progress {
  std::string store_id;
  Mark materialized;  // The log holds every commit up to here.
  // The log may hold some updates up to here, since a materialization can take several
  // transactions.
  Mark reached;
  HeadSizes heads = {};
  std::vector<Layer> layers = {};  // The backlog's layers, oldest first.

  // Every update up to this time is in a chunk, and none is in the backlog.
  Time settled() const { return layers.empty() ? materialized.time : layers.front().after; }
};

// Keeps the Backlog of the version of one file that was last read. Thread-safe.
class BacklogCache {
  friend class UpdateLog;

  // In any transaction that begins from now on, Progress::settled() is at least this.
  std::atomic<Time> settled_;
  Mutex mutex_;
  std::optional<FileVersion> version_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const Backlog> backlog_ ABSL_GUARDED_BY(mutex_);
};

// One transaction on the update log. It does not see its own writes. The views that it returns are
// valid until it ends.
class UpdateLog {
 public:
  static absl::StatusOr<std::shared_ptr<LmdbFile>> OpenFile(const std::filesystem::path& path,
                                                            const FileOptions& options);

  struct Places {
    ChunkPlaces* table;
    Time materialized;  // About how far the file reaches.
  };
  // `backlogs` saves loading the backlog for each transaction, and `places` lets GetChunkAt
  // remember where it found chunks. Both are optional, and each serves only one file.
  static absl::StatusOr<UpdateLog> Read(LmdbFile& file, BacklogCache* backlogs = nullptr,
                                        Places places = {});
  static absl::StatusOr<UpdateLog> Write(LmdbFile& file, BacklogCache* backlogs = nullptr);

  // The fast path of a read, which needs no transaction. Returns what GetChunkAt would, provided
  // that `places` knows where the chunk is, the chunk is small, and the backlog has nothing up to
  // `time`. Otherwise it returns nothing. The result lies in `copy`.
  using RowCopy = std::array<char, ChunkPlace::kBytesMax>;
  static std::optional<std::string_view> CopyChunkAt(const LmdbFile& file,
                                                     const BacklogCache& backlogs,
                                                     ChunkPlaces& places, KeyView key, Time time,
                                                     RowCopy& copy);

  // Returns nothing for a new file.
  absl::StatusOr<std::optional<Progress>> GetProgress();

  absl::StatusOr<std::optional<std::string_view>> GetHead(KeyView key);

  enum class Likely : uint8_t { kHead, kSealed };
  // Returns the sealed chunk or head whose snapshot is the last one at or before `time`. That takes
  // one seek if it is of the `likely` kind, and otherwise two. Returns nothing if the resource has
  // no history here, and OUT_OF_RANGE if that part of its history has been pruned.
  absl::StatusOr<std::optional<std::string_view>> GetChunkAt(KeyView key, Time time,
                                                             Likely likely = Likely::kSealed);

  // Visits the resource's updates in (after, until] that are in the backlog, oldest first. The
  // earliest of them may be in chunks as well.
  absl::Status ForEachDeferred(KeyView key, Time after, Time until,
                               absl::FunctionRef<void(const Update&)> visit) {
    if (until <= settled_) return absl::OkStatus();
    ASOF_ASSIGN_OR_RETURN(const Backlog* const backlog, GetBacklog());
    return backlog ? backlog->Find(transaction_, key, after, until, visit) : absl::OkStatus();
  }
  // See Backlog::Read.
  absl::StatusOr<Backlog::Window> ReadBacklog(KeyRange& range, size_t blocks_max);
  // Ends a materialization: drops the backlog within `slice`, adds `layer`, which ends at `end`,
  // and moves `progress` to `end`. The caller must still call PutProgress.
  absl::Status Advance(const KeyRange& slice, LayerWriter layer, Mark end, Progress& progress);

  // Returns the first `limit` keys in `range` that have any history, in order.
  absl::StatusOr<std::vector<EncodedKey>> GetKeys(const KeyRange& range, size_t limit);
  // Like GetKeys, but leaves out the keys that only the backlog has.
  absl::StatusOr<std::vector<EncodedKey>> GetKeysOfHeads(const KeyRange& range, size_t limit);

  // The floor is the time before which a prune may have dropped chunks, or merged them into
  // snapshots.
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

  // Returns null if there is no backlog.
  absl::StatusOr<const Backlog*> GetBacklog();

  TreeCursor::Found SeekChunk(KeyView key, Time time, Likely likely);
  TreeCursor::Found FindSealed(KeyView key, Time time);

  LmdbFile& file_;
  Transaction transaction_;
  BacklogCache* backlogs_;
  Places places_;
  Time settled_;  // The backlog has no update up to this time.
  std::optional<std::shared_ptr<const Backlog>> backlog_;
};

}  // namespace asof::log

#endif  // ASOF_LOG_UPDATES_UPDATE_LOG_H_
