// A layer's file: the chunks of many resources, sorted by key. It is written once and never
// changes.
#ifndef ASOF_LOG_UPDATES_LAYER_FILE_H_
#define ASOF_LOG_UPDATES_LAYER_FILE_H_

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "log/encoded_key.h"
#include "log/types.h"
#include "log/updates/chunk.h"
#include "log/updates/layer_format.h"
#include "log/updates/layer_io.h"
#include "log/util/file.h"
#include "log/util/prefetch.h"

namespace asof::log {

// Whether a resource that has this time as its LayerEntry::ended is gone by the time `since`.
inline bool HasEndedBy(Time ended, Time since) { return ended <= since && ended != Time::max(); }

class LayerFile;

// What one file has of one resource. It lasts as long as the file's object does.
struct LayerEntry {
  const LayerFile* file = nullptr;
  const char* map = nullptr;  // The map of the file that the entry was found through.
  KeyView key;
  // Whether the resource existed before. If so, the first chunk continues one in an older layer.
  bool continues = false;
  Time ended;  // When it was deleted, or Time::max() if it exists after the last chunk.
  size_t chunk_count = 0;
  const char* fences = nullptr;
  uint64_t chunks_end = 0;

  // Only the first chunk's start has been checked. Read checks the others.
  Time StartOf(size_t chunk) const {
    return FromNanos(LoadNumber<uint64_t>(fences + chunk * kFenceBytes));
  }
  // How many of the chunks start at or before `time`. Reading the last of those proves it right.
  size_t CountUpTo(Time time) const;
  // The last of those or, if there is none, the first chunk.
  size_t ChunkAt(Time time) const { return std::max<size_t>(CountUpTo(time), 1) - 1; }
  // Whether a read at `time` finds its snapshot here, and so needs no older layer.
  bool HasSnapshotFor(Time time) const {
    const size_t first = continues ? 1 : 0;
    return first < chunk_count && StartOf(first) <= time;
  }

  // These start to fetch a chunk into the processor's cache.
  void Prefetch(size_t chunk) const;
  void PrefetchAt(Time time) const { Prefetch(ChunkAt(time)); }
  absl::Status Read(size_t chunk, Chunk& found) const;

 private:
  // The chunk with its check, or nothing if its fences are out of bounds.
  std::string_view StoredBytes(size_t chunk) const;
};

// Damage on the way to an answer is DATA_LOSS. Thread-safe.
class LayerFile {
 public:
  // It reads nothing yet. `file` need not stay open, and `path` is only for messages.
  static absl::StatusOr<std::shared_ptr<const LayerFile>> Map(const FileDescriptor& file,
                                                              const std::filesystem::path& path,
                                                              const LayerShape& shape);
  LayerFile(const LayerFile&) = delete;
  LayerFile& operator=(const LayerFile&) = delete;
  ~LayerFile();

  const LayerShape& shape() const { return shape_; }

  // These start to fetch what Find will need into the processor's cache. Calling the first for
  // several files, and then the second, lets their cache misses overlap.
  void PrefetchBucket(KeyHash hash) const { PrefetchLine(BucketAt(HomeOf(hash))); }
  void PrefetchEntry(KeyHash hash) const;

  // Leaves `entry.file` null if the file lacks the key.
  absl::Status Find(KeyView key, KeyHash hash, LayerEntry& entry) const;

  // Checks every byte that a read can use.
  absl::Status Verify() const;

  // Returns a DATA_LOSS error that names this file.
  absl::Status Damaged(std::string_view what) const;
  // Whether any read has returned such an error.
  bool is_damaged() const { return is_damaged_; }

 private:
  friend struct LayerEntry;
  friend class LayerCursor;

  LayerFile(std::string path, const LayerShape& shape) : path_(std::move(path)), shape_(shape) {}

  uint64_t HomeOf(KeyHash hash) const { return hash.BucketAmong(shape_.bucket_count()); }
  const Bucket* BucketAt(uint64_t number) const {
    return reinterpret_cast<const Bucket*>(for_lookups_ + shape_.buckets) + number;
  }
  absl::Status CheckBucket(uint64_t number) const;
  absl::Status ReadSign(uint64_t number, Sign& sign) const;
  // Reads the entry at `place` among the entries, and moves `place` to the next one.
  absl::Status ReadEntry(const char* map, uint64_t& place, LayerEntry& entry) const;
  absl::Status WrongCheck(uint64_t offset) const;

  const std::string path_;
  const LayerShape shape_;
  // The file is mapped twice. The kernel reads ahead of a page that is missing for a cursor, but
  // not for a lookup, which would then wait for far more than it needs.
  const char* for_lookups_ = nullptr;
  const char* for_cursors_ = nullptr;
  mutable std::atomic<bool> is_damaged_ = false;
};

// Goes through a file's entries in key order. It may leave out a resource that the file both
// creates and, by the time `since`, deletes for good.
class LayerCursor {
 public:
  LayerCursor(const LayerFile& file, Time since) : file_(&file), since_(since) {}

  // Moves to the first entry at or after `key`.
  absl::Status Seek(KeyView key);
  absl::Status Next();

  bool done() const { return entry_.file == nullptr; }
  const LayerEntry& entry() const { return entry_; }

 private:
  const LayerFile* file_;
  Time since_;
  LayerEntry entry_;
  uint64_t next_number_ = 0;
  uint64_t next_place_ = 0;
};

}  // namespace asof::log

#endif  // ASOF_LOG_UPDATES_LAYER_FILE_H_
