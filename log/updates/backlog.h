// The backlog: updates that are in the update log's file, but were put off on their way to heads.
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

// What one fold put off: some of the updates in (after, until], packed in key order into blocks.
struct Layer {
  Time after;
  Time until;
};

// One resource's part of one layer. Those of its updates that its head has reached mean nothing.
struct Deferred {
  KeyView key;
  std::string_view chunk;  // With no snapshot.
};

class LayerWriter {
 public:
  // What one resource may have in one layer.
  static constexpr size_t kUpdateCountMax = 7;
  static constexpr size_t kPayloadBytesMax = 256;
  static bool Takes(std::span<const Update> updates);

  // Keys come in order.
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

// Drops all that the layers have in `range`, and the layers that this leaves empty.
absl::Status DropDeferred(Transaction& transaction, const KeyRange& range,
                          std::vector<Layer>& layers);

// The layers of one version of the file. It is for transactions that see that version.
class Backlog {
 public:
  // It shares the filters that `earlier` has, which may be null.
  static absl::StatusOr<std::shared_ptr<const Backlog>> Load(Transaction& transaction,
                                                             std::span<const Layer> layers,
                                                             const Backlog* earlier);

  // Visits the resource's updates in (after, until], oldest first.
  absl::Status Find(Transaction& transaction, KeyView key, Time after, Time until,
                    absl::FunctionRef<void(const Update&)> visit) const;

  // All that the layers have for some run of keys. It outlives its transaction.
  struct Window {
    std::vector<std::unique_ptr<const std::string>> blocks;
    std::vector<Deferred> entries;  // By key, and then oldest first.
  };
  // Reads from the start of `range`, up to so many blocks of each layer, and moves that on.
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
