// The backlog: updates that are in the index's file, but have not been added to their heads yet.
//
// When a run has one small update for each of very many resources, appending each to its head would
// rewrite a page for each. So under load the materializer brings only a slice of the keys up to
// date, and packs the other updates in key order into a new layer. For example, with three slices:
//
//   run   slice   updates in the run   added to heads      backlog afterwards
//    1     a-h    b1 k1 t1             b1                  {k1 t1}
//    2     i-p    b2 k2 t2             k1 k2               {t1} {b2 t2}
//    3     q-z    b3 k3 t3             t1 t2 t3            {b2} {b3 k3}
//
// Each head is then rewritten once for several updates. A read takes a resource's chunk, and adds
// the later updates from each layer whose Bloom filter may have the key.
#ifndef ASOF_LOG_UPDATES_BACKLOG_H_
#define ASOF_LOG_UPDATES_BACKLOG_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "log/encoded_key.h"
#include "log/lmdb/lmdb.h"
#include "log/types.h"
#include "log/updates/chunk.h"
#include "log/updates/key_filter.h"

namespace asof::log {

// The updates that one materialization put off. Their times lie in (after, until]. They are packed
// in key order into blocks.
struct Layer {
  Time after;
  Time until;
};

// One resource's updates in one layer. Any of them that the resource's head already has are
// ignored.
struct Deferred {
  KeyView key;
  std::string_view chunk;  // The updates, encoded as a chunk with no snapshot.
};

// Builds one new layer.
class LayerWriter {
 public:
  // The most that one resource may have in one layer. Takes says whether `updates` are within that.
  static constexpr size_t kUpdateCountMax = 7;
  static constexpr size_t kPayloadBytesMax = 256;
  static bool Takes(std::span<const Update> updates);

  // Adds one resource's updates. Call it in key order.
  void Add(KeyView key, std::span<const Update> updates);

  size_t page_count() const { return blocks_.size(); }

  // Writes the layer and adds it to `layers`, unless it is empty.
  absl::Status Put(Transaction& transaction, Time after, Time until, std::vector<Layer>& layers) &&;

 private:
  struct Block {
    EncodedKey last_key;
    std::string bytes;
  };

  std::deque<Block> blocks_;
  std::vector<uint64_t> hashes_;
  ChunkWriter chunk_;
  std::string entry_;
};

// Drops all of the layers' updates for the keys in `range`, and removes the layers that this leaves
// empty.
absl::Status DropDeferred(Transaction& transaction, const KeyRange& range,
                          std::vector<Layer>& layers);

// The layers of one version of the index's file, with their filters in memory. Use it only with
// transactions that see that version.
class Backlog {
 public:
  // Loads the layers' filters. Those that `earlier` has are shared and not read again. `earlier`
  // may be null.
  static absl::StatusOr<std::shared_ptr<const Backlog>> Load(Transaction& transaction,
                                                             std::span<const Layer> layers,
                                                             const Backlog* earlier);

  // Visits the resource's updates in (after, until], oldest first.
  absl::Status Find(Transaction& transaction, KeyView key, Time after, Time until,
                    absl::FunctionRef<void(const Update&)> visit) const;

  // All that the layers hold for a range of keys. It owns its bytes, so it outlives its
  // transaction.
  struct Window {
    std::vector<std::unique_ptr<const std::string>> blocks;
    std::vector<Deferred> entries;  // By key, and then oldest first.
  };
  // Reads a window from the start of `range`, taking at most `blocks_max` blocks of each layer, and
  // moves `range` past it.
  absl::StatusOr<Window> Read(Transaction& transaction, KeyRange& range, size_t blocks_max) const;

 private:
  struct Filtered {
    Layer layer;
    std::shared_ptr<const KeyFilter> filter;
  };

  std::vector<Filtered> layers_;  // Oldest first.
};

}  // namespace asof::log

#endif  // ASOF_LOG_UPDATES_BACKLOG_H_
