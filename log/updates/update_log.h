// The update log: every resource's chunks, by key and time, in layers.
//
// The keys are divided into slices, and each slice has a stack of layers, of which each holds one
// span of time. A materialization writes one file, which adds a layer to every slice that it
// touches. A merge replaces the top layers of some slices with one layer each. For example:
//
//                   keys a to f    keys g to p    keys q to z
//   times 50 to 60  |                 file 5                  |
//   times 30 to 50  |           file 4           |            |
//   times  0 to 30  |    file 1    |    file 2   |   file 3   |
//
// So there are few layers to look in, and no merge has to rewrite more than a slice.
#ifndef ASOF_LOG_UPDATES_UPDATE_LOG_H_
#define ASOF_LOG_UPDATES_UPDATE_LOG_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "log/encoded_key.h"
#include "log/types.h"
#include "log/updates/layer_file.h"
#include "log/updates/secondary_index.h"

namespace asof::log {

// An upper bound on the size of every state. There is one bound for each of many buckets of keys,
// so that one large resource does not raise the bound for most others.
struct StateSizes {
  static constexpr size_t kBuckets = 256;

  static size_t BucketOf(KeyView key) { return KeyHash(key).BucketAmong(kBuckets); }

  std::array<uint64_t, kBuckets> bytes_max{};

  void Note(KeyView key, uint64_t bytes) {
    uint64_t& largest = bytes_max[BucketOf(key)];
    largest = std::max(largest, bytes);
  }
};

// The part of a file that lies within one slice.
struct Layer {
  std::shared_ptr<const LayerFile> file;
  Time after;          // It has nothing for a read at this time or earlier.
  uint64_t bytes = 0;  // Of its chunks and entries.
  // How many resources exist after it that did not before, and the other way round.
  uint64_t created = 0;
  uint64_t deleted = 0;
};

struct Slice {
  std::string begin;          // It has the keys from here to where the next slice begins.
  std::vector<Layer> layers;  // Oldest first.

  // The layers that a read at `time` may need.
  std::span<const Layer> LayersFor(Time time) const {
    return {layers.begin(), std::ranges::lower_bound(layers, time, {}, &Layer::after)};
  }
};

// A resource's entries in the layers of its slice, oldest first.
using Entries = absl::InlinedVector<LayerEntry, 8>;
// A chunk and its continuations, oldest first.
using Chunks = absl::InlinedVector<Chunk, 8>;

// One version of the update log. It keeps its files mapped, even once they have been removed.
struct UpdateLog {
  std::string store_id;  // Of the journal that it was made from.
  Mark materialized;     // It holds every commit up to here, and no later one.
  // A prune has dropped the history before this time, though the layers may still have it.
  Time floor = {};
  // Roughly how much room dropping that history from the layers would free.
  uint64_t pruned_bytes = 0;
  StateSizes sizes = {};
  std::vector<Slice> slices = {Slice()};
  std::vector<SecondaryIndex> secondary = {};

  // Null if there is none with this definition.
  const SecondaryIndex* FindSecondary(std::string_view definition) const;
  SecondaryIndex* FindSecondary(std::string_view definition);
  // The files of them all, by their ids.
  std::map<uint64_t, std::shared_ptr<const TermFile>> TermFilesById() const;

  // The position of the slice that has `key`.
  size_t SliceOf(KeyView key) const;
  KeyRange RangeOf(size_t slice) const;

  // The layers' files, by their ids.
  std::map<uint64_t, std::shared_ptr<const LayerFile>> Files() const;
  uint64_t BytesOfFiles() const;
  // Roughly how many resources a scan of `range` at `time` passes over. It may be far too many for
  // a range that is a small part of a slice.
  double EstimateResources(const KeyRange& range, Time time) const;
  size_t MostLayers() const;  // That any slice has.

  // Starts to fetch into the processor's cache what FindChunks will need first.
  void Prefetch(KeyView key) const;
  // Finds what a read at `time` starts from. That is nothing if the resource has no history then.
  absl::Status FindChunks(KeyView key, Time time, Chunks& chunks) const;

  // Finds what ChunksAt needs for each of several keys, so that their cache misses overlap.
  // `entries` start empty.
  absl::Status FindEntries(std::span<const std::string> keys, Time time,
                           std::span<Entries> entries) const;

  // Visits the resource's updates in (after, until], until `visit` returns false.
  absl::Status ForEachUpdate(KeyView key, Time after, Time until, bool newest_first,
                             absl::FunctionRef<bool(const Update&)> visit) const;
};

// Like UpdateLog::FindChunks, for a resource whose entries are at hand.
absl::Status ChunksAt(std::span<const LayerEntry> entries, Time time, Chunks& chunks);

// The error for a chunk that passed its check but cannot be decoded.
absl::Status BadChunk();

// Goes through the resources of an update log, which must outlive it, in key order. It leaves out
// those that have been deleted for good by the time `since`.
class LogCursor {
 public:
  // Starts at the first resource in `range`. It passes over the layers that begin after `until`.
  static absl::StatusOr<LogCursor> Open(const UpdateLog& log, const KeyRange& range, Time since,
                                        Time until);
  // Starts at the first resource in the top `count` layers of one slice.
  static absl::StatusOr<LogCursor> OpenTop(const UpdateLog& log, size_t slice, size_t count,
                                           Time since);

  absl::Status Next();

  bool done() const { return entries_.empty(); }
  KeyView key() const { return entries_.front().key; }
  std::span<const LayerEntry> entries() const { return {entries_.data(), entries_.size()}; }

 private:
  LogCursor(const UpdateLog& log, KeyRange range, Time since, Time until)
      : log_(&log), rest_(std::move(range)), since_(since), until_(until) {}

  // Starts on the slice that has the first keys of `rest_`, and moves `rest_` past it.
  absl::Status EnterSlice(size_t layers_max = SIZE_MAX);
  absl::Status NextInSlice();

  const UpdateLog* log_;
  KeyRange rest_;
  Time since_;
  Time until_;
  std::string end_;                   // Of the part of the range that is in the current slice.
  std::vector<LayerCursor> cursors_;  // Each is past the current resource.
  Entries entries_;
};

}  // namespace asof::log

#endif  // ASOF_LOG_UPDATES_UPDATE_LOG_H_
