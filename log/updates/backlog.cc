#include "log/updates/backlog.h"

#include <algorithm>
#include <optional>

#include "log/updates/index_rows.h"
#include "log/util/bytes.h"
#include "log/util/status.h"

namespace asof::log {
namespace {

// With its checksum, a block fills one of LMDB's overflow pages.
constexpr size_t kLayerBlockBytesMax = 4096 - kPageHeaderBytes - kChecksumBytes;

absl::Status BadLayer(const Transaction& transaction) {
  return transaction.pages().Damaged("a layer of its backlog cannot be decoded");
}

void AppendDeferred(const Deferred& entry, std::string& block) {
  AppendSized(entry.key.bytes, block);
  AppendSized(entry.chunk, block);
}

// Visits a block's entries until `visit` returns false. Returns whether those could be decoded.
bool ForEachInLayerBlock(std::string_view block, const auto& visit) {
  for (ByteReader reader(block); !reader.done();) {
    const Deferred entry{{reader.Sized()}, reader.Sized()};
    if (!reader.ok()) return false;
    if (!visit(entry)) break;
  }
  return true;
}

// Visits the layer's blocks that may have keys in `range`, until `visit` returns false. Each block
// comes with a bound: no key in the block is above it, and every key in later blocks is.
absl::Status ForEachLayerBlock(Transaction& transaction, const Layer& layer, const KeyRange& range,
                               absl::FunctionRef<absl::StatusOr<bool>(KeyView, const Row&)> visit) {
  const RowKey prefix(kLayerBlockTag, layer.after);
  ASOF_ASSIGN_OR_RETURN(
      std::optional<Row> row,
      transaction.Seek(RowKey(kLayerBlockTag, layer.after, {range.begin}).view()));
  while (row && row->key.starts_with(prefix.view())) {
    const KeyView bound{row->key.substr(prefix.view().size())};
    ASOF_ASSIGN_OR_RETURN(const bool more, visit(bound, *row));
    if (!more || bound.bytes >= range.end) break;
    ASOF_ASSIGN_OR_RETURN(row, transaction.Next());
  }
  return absl::OkStatus();
}

absl::StatusOr<std::optional<std::string_view>> FindInLayer(Transaction& transaction,
                                                            const Layer& layer, KeyView key) {
  const RowKey wanted(kLayerBlockTag, layer.after, key);
  const std::string_view prefix = wanted.view().substr(0, wanted.view().size() - key.bytes.size());
  std::optional<std::string_view> chunk;
  const auto take = [&](const Deferred& entry) {
    if (entry.key == key) chunk = entry.chunk;
    return !chunk;
  };
  // The quick search comes first. Only if that finds nothing is the slower proof needed that no row
  // was missed.
  for (const bool is_guess : {true, false}) {
    ASOF_ASSIGN_OR_RETURN(
        const std::optional<Row> row,
        is_guess ? transaction.Guess(wanted.view(), prefix) : transaction.Seek(wanted.view()));
    if (row && row->key.starts_with(prefix) && !ForEachInLayerBlock(row->value, take))
      return BadLayer(transaction);
    if (chunk) break;
  }
  return chunk;
}

// Drops the keys in `range` from one layer. Returns whether the layer has anything left.
absl::StatusOr<bool> DropFromLayer(Transaction& transaction, const Layer& layer,
                                   const KeyRange& range) {
  bool is_left = false;
  KeyRange rest = KeyRange::All();
  ASOF_RETURN_IF_ERROR(
      ForEachLayerBlock(transaction, layer, rest, [&](KeyView bound, const Row& /*first*/) {
        is_left = bound.bytes < range.begin;
        return false;
      }));
  const auto drop = [&](KeyView bound, const Row& row) -> absl::StatusOr<bool> {
    std::string kept;
    const auto keep = [&](const Deferred& entry) {
      if (!range.Contains(entry.key)) AppendDeferred(entry, kept);
      return true;
    };
    if (!ForEachInLayerBlock(row.value, keep)) return BadLayer(transaction);
    if (kept.size() < row.value.size())
      ASOF_RETURN_IF_ERROR(kept.empty() ? transaction.Remove(row.key)
                                        : transaction.Put(row.key, kept));
    is_left = is_left || !kept.empty();
    return bound.bytes < range.end || !is_left;
  };
  rest.begin = range.begin;
  ASOF_RETURN_IF_ERROR(ForEachLayerBlock(transaction, layer, rest, drop));
  return is_left;
}

}  // namespace

bool LayerWriter::Takes(std::span<const Update> updates) {
  if (updates.size() > kUpdateCountMax) return false;
  size_t bytes = 0;
  for (const Update& update : updates) bytes += update.payload.size();
  return bytes <= kPayloadBytesMax;
}

void LayerWriter::Add(KeyView key, std::span<const Update> updates) {
  chunk_.Start({});
  for (const Update& update : updates) chunk_.Add(update);
  entry_.clear();
  AppendDeferred({key, chunk_.bytes()}, entry_);
  if (blocks_.empty() || blocks_.back().bytes.size() + entry_.size() > kLayerBlockBytesMax)
    blocks_.emplace_back().bytes.reserve(kLayerBlockBytesMax);
  blocks_.back().bytes += entry_;
  blocks_.back().last_key = EncodedKey(key);
  hashes_.push_back(KeyFilter::HashOf(key));
}

absl::Status LayerWriter::Put(Transaction& transaction, Time after, Time until,
                              std::vector<Layer>& layers) && {
  if (blocks_.empty()) return absl::OkStatus();
  layers.push_back({after, until});
  for (; !blocks_.empty(); blocks_.pop_front()) {
    const Block& block = blocks_.front();
    ASOF_RETURN_IF_ERROR(
        transaction.Put(RowKey(kLayerBlockTag, after, block.last_key).view(), block.bytes));
  }
  ASOF_RETURN_IF_ERROR(transaction.Put(kAfterFiltersKey, ""));
  return transaction.Put(RowKey(kLayerFilterTag, after).view(), KeyFilter(hashes_).bytes());
}

absl::Status DropDeferred(Transaction& transaction, const KeyRange& range,
                          std::vector<Layer>& layers) {
  for (auto layer = layers.begin(); layer != layers.end();) {
    ASOF_ASSIGN_OR_RETURN(const bool is_left, DropFromLayer(transaction, *layer, range));
    if (!is_left)
      ASOF_RETURN_IF_ERROR(transaction.Remove(RowKey(kLayerFilterTag, layer->after).view()));
    layer = is_left ? std::next(layer) : layers.erase(layer);
  }
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<const Backlog>> Backlog::Load(Transaction& transaction,
                                                             std::span<const Layer> layers,
                                                             const Backlog* earlier) {
  auto backlog = std::make_shared<Backlog>();
  const auto known = earlier ? std::span(earlier->layers_) : std::span<const Filtered>();
  for (const Layer& layer : layers) {
    const auto same = std::ranges::find(known, layer.after,
                                        [](const Filtered& other) { return other.layer.after; });
    if (same != known.end()) {
      backlog->layers_.push_back({layer, same->filter});
      continue;
    }
    ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row,
                          transaction.Get(RowKey(kLayerFilterTag, layer.after).view()));
    if (!row) return BadLayer(transaction);
    backlog->layers_.push_back({layer, std::make_shared<KeyFilter>(row->value)});
  }
  return backlog;
}

absl::Status Backlog::Find(Transaction& transaction, KeyView key, Time after, Time until,
                           absl::FunctionRef<void(const Update&)> visit) const {
  // All the filters are asked before any layer is read, so that their cache misses overlap.
  const uint64_t hash = KeyFilter::HashOf(key);
  absl::InlinedVector<const Layer*, 16> likely;
  for (const auto& [layer, filter] : layers_) {
    if (layer.until > after && layer.after < until && filter->MayHave(hash))
      likely.push_back(&layer);
  }
  for (const Layer* layer : likely) {
    ASOF_ASSIGN_OR_RETURN(const std::optional<std::string_view> chunk,
                          FindInLayer(transaction, *layer, key));
    if (!chunk) continue;
    ChunkReader reader(*chunk);
    for (Update update; reader.Next(update) && update.time <= until;) {
      if (update.time > after) visit(update);
    }
    if (!reader.ok()) return BadLayer(transaction);
  }
  return absl::OkStatus();
}

absl::StatusOr<Backlog::Window> Backlog::Read(Transaction& transaction, KeyRange& range,
                                              size_t blocks_max) const {
  Window window;
  KeyRange covered = range;
  for (const Filtered& filtered : layers_) {
    size_t count = 0;
    ASOF_RETURN_IF_ERROR(
        ForEachLayerBlock(transaction, filtered.layer, covered, [&](KeyView bound, const Row& row) {
          window.blocks.push_back(std::make_unique<std::string>(row.value));
          if (++count < blocks_max) return true;
          covered.EndAfter(bound);
          return false;
        }));
  }
  const auto take = [&](const Deferred& entry) {
    if (covered.Contains(entry.key)) window.entries.push_back(entry);
    return true;
  };
  for (const auto& block : window.blocks) {
    if (!ForEachInLayerBlock(*block, take)) return BadLayer(transaction);
  }
  std::ranges::stable_sort(window.entries, {}, &Deferred::key);
  range.begin = covered.end;
  return window;
}

}  // namespace asof::log
