#include "log/updates/update_log.h"

#include <utility>

#include "log/util/status.h"

namespace asof::log {
namespace {

// Visits an entry's updates in (after, until], until `visit` returns false. Returns whether it got
// to the end.
absl::StatusOr<bool> VisitEntry(const LayerEntry& entry, Time after, Time until, bool newest_first,
                                absl::FunctionRef<bool(const Update&)> visit) {
  const size_t first = entry.ChunkAt(after);
  const size_t last = entry.ChunkAt(until);
  absl::InlinedVector<Update, 32> updates;
  for (size_t number = newest_first ? last : first; number < entry.chunk_count;
       newest_first ? --number : ++number) {
    Chunk chunk;
    ASOF_RETURN_IF_ERROR(entry.Read(number, chunk));
    updates.clear();
    ChunkReader reader(chunk);
    for (Update update; reader.Next(update) && update.time <= until;) {
      if (update.time > after) updates.push_back(update);
    }
    if (!reader.ok()) return BadChunk();
    if (newest_first) std::ranges::reverse(updates);
    if (!std::ranges::all_of(updates, visit)) return false;
    const bool has_next = number + 1 < entry.chunk_count;
    if (newest_first ? chunk.start <= after : has_next && entry.StartOf(number + 1) >= until) break;
  }
  return true;
}

// Leaves in `entries`, oldest first, those that a read at `time` needs.
[[gnu::always_inline]] inline absl::Status FindInLayers(std::span<const Layer> layers, KeyView key,
                                                        KeyHash hash, Time time, Entries& entries) {
  for (auto layer = layers.rbegin(); layer != layers.rend(); ++layer) {
    LayerEntry& entry = entries.emplace_back();
    ASOF_RETURN_IF_ERROR(layer->file->Find(key, hash, entry));
    if (entry.file == nullptr) {
      entries.pop_back();
    } else if (entry.HasSnapshotFor(time)) {
      break;
    }
  }
  std::ranges::reverse(entries);
  return absl::OkStatus();
}

}  // namespace

absl::Status BadChunk() {
  return DamagedFile("the index", "a chunk cannot be decoded", kIndexRemedy);
}

size_t UpdateLog::SliceOf(KeyView key) const {
  const auto next = std::partition_point(slices.begin() + 1, slices.end(), [&](const Slice& slice) {
    return CompareBytes(slice.begin, key.bytes) <= 0;
  });
  return static_cast<size_t>(next - slices.begin()) - 1;
}

KeyRange UpdateLog::RangeOf(size_t slice) const {
  return {slices[slice].begin,
          slice + 1 < slices.size() ? slices[slice + 1].begin : KeyRange::All().end};
}

std::map<uint64_t, std::shared_ptr<const LayerFile>> UpdateLog::Files() const {
  std::map<uint64_t, std::shared_ptr<const LayerFile>> files;
  for (const Slice& slice : slices) {
    for (const Layer& layer : slice.layers) files.try_emplace(layer.file->shape().id, layer.file);
  }
  return files;
}

const SecondaryIndex* UpdateLog::FindSecondary(std::string_view definition) const {
  const auto found = std::ranges::find(secondary, definition, &SecondaryIndex::definition);
  return found == secondary.end() ? nullptr : &*found;
}

SecondaryIndex* UpdateLog::FindSecondary(std::string_view definition) {
  return const_cast<SecondaryIndex*>(std::as_const(*this).FindSecondary(definition));
}

std::map<uint64_t, std::shared_ptr<const TermFile>> UpdateLog::TermFilesById() const {
  std::map<uint64_t, std::shared_ptr<const TermFile>> files;
  for (const SecondaryIndex& index : secondary) {
    for (const auto& file : index.files) files.emplace(file->shape().id, file);
  }
  return files;
}

double UpdateLog::EstimateResources(const KeyRange& range, Time time) const {
  uint64_t count = 0;
  for (size_t i = SliceOf({range.begin}); i < slices.size() && slices[i].begin < range.end; ++i) {
    for (const Layer& layer : slices[i].LayersFor(time)) count += layer.created;
  }
  return static_cast<double>(count);
}

size_t UpdateLog::MostLayers() const {
  size_t most = 0;
  for (const Slice& slice : slices) most = std::max(most, slice.layers.size());
  return most;
}

uint64_t UpdateLog::BytesOfFiles() const {
  uint64_t bytes = 0;
  for (const auto& [id, file] : Files()) bytes += file->shape().bytes;
  return bytes;
}

void UpdateLog::Prefetch(KeyView key) const {
  const KeyHash hash(key);
  for (const Layer& layer : slices[SliceOf(key)].layers) layer.file->PrefetchBucket(hash);
}

absl::Status UpdateLog::FindChunks(KeyView key, Time time, Chunks& chunks) const {
  const KeyHash hash(key);
  const std::span<const Layer> layers = slices[SliceOf(key)].LayersFor(time);
  for (const Layer& layer : layers) layer.file->PrefetchBucket(hash);
  for (const Layer& layer : layers) layer.file->PrefetchEntry(hash);
  Entries entries;
  ASOF_RETURN_IF_ERROR(FindInLayers(layers, key, hash, time, entries));
  return ChunksAt(entries, time, chunks);
}

absl::Status UpdateLog::FindEntries(std::span<const std::string> keys, Time time,
                                    std::span<Entries> entries) const {
  absl::InlinedVector<std::pair<KeyHash, std::span<const Layer>>, 16> places;
  for (const std::string& key : keys) {
    const auto& [hash, layers] =
        places.emplace_back(KeyHash(KeyView{key}), slices[SliceOf({key})].LayersFor(time));
    for (const Layer& layer : layers) layer.file->PrefetchBucket(hash);
  }
  for (const auto& [hash, layers] : places) {
    for (const Layer& layer : layers) layer.file->PrefetchEntry(hash);
  }
  for (size_t i = 0; i < keys.size(); ++i) {
    ASOF_RETURN_IF_ERROR(
        FindInLayers(places[i].second, {keys[i]}, places[i].first, time, entries[i]));
    for (const LayerEntry& entry : entries[i]) entry.PrefetchAt(time);
  }
  return absl::OkStatus();
}

absl::Status ChunksAt(std::span<const LayerEntry> entries, Time time, Chunks& chunks) {
  // All are fetched before any is read, so that their cache misses overlap.
  absl::InlinedVector<std::pair<const LayerEntry*, size_t>, 8> places;
  bool has_snapshot = false;
  for (auto entry = entries.rbegin(); entry != entries.rend() && !has_snapshot; ++entry) {
    const size_t count = entry->CountUpTo(time);
    if (count == 0) continue;
    entry->Prefetch(count - 1);
    places.emplace_back(&*entry, count - 1);
    has_snapshot = count > 1 || !entry->continues;
  }
  chunks.resize(places.size());
  for (size_t i = 0; i < places.size(); ++i)
    ASOF_RETURN_IF_ERROR(places[i].first->Read(places[i].second, chunks[places.size() - 1 - i]));
  if (has_snapshot || places.empty()) return absl::OkStatus();
  return places.back().first->file->Damaged("it continues a chunk that is missing");
}

absl::Status UpdateLog::ForEachUpdate(KeyView key, Time after, Time until, bool newest_first,
                                      absl::FunctionRef<bool(const Update&)> visit) const {
  const KeyHash hash(key);
  std::span<const Layer> layers = slices[SliceOf(key)].LayersFor(until);
  while (layers.size() > 1 && layers[1].after <= after) layers = layers.subspan(1);
  for (size_t i = 0; i < layers.size() && after < until; ++i) {
    LayerEntry entry;
    ASOF_RETURN_IF_ERROR(
        layers[newest_first ? layers.size() - 1 - i : i].file->Find(key, hash, entry));
    if (entry.file == nullptr) continue;
    ASOF_ASSIGN_OR_RETURN(const bool more, VisitEntry(entry, after, until, newest_first, visit));
    if (!more) break;
  }
  return absl::OkStatus();
}

absl::StatusOr<LogCursor> LogCursor::Open(const UpdateLog& log, const KeyRange& range, Time since,
                                          Time until) {
  LogCursor cursor(log, range, since, until);
  ASOF_RETURN_IF_ERROR(cursor.Next());
  return cursor;
}

absl::StatusOr<LogCursor> LogCursor::OpenTop(const UpdateLog& log, size_t slice, size_t count,
                                             Time since) {
  LogCursor cursor(log, log.RangeOf(slice), since, Time::max());
  ASOF_RETURN_IF_ERROR(cursor.EnterSlice(count));
  return cursor;
}

absl::Status LogCursor::EnterSlice(size_t layers_max) {
  const size_t slice = log_->SliceOf({rest_.begin});
  const std::span<const Layer> layers = log_->slices[slice].LayersFor(until_);
  cursors_.clear();
  for (const Layer& layer : layers.last(std::min(layers_max, layers.size())))
    ASOF_RETURN_IF_ERROR(cursors_.emplace_back(*layer.file, since_).Seek({rest_.begin}));
  rest_.begin = end_ = slice + 1 < log_->slices.size()
                           ? std::min(log_->slices[slice + 1].begin, rest_.end)
                           : rest_.end;
  return NextInSlice();
}

absl::Status LogCursor::Next() {
  ASOF_RETURN_IF_ERROR(NextInSlice());
  while (done() && !rest_.empty()) ASOF_RETURN_IF_ERROR(EnterSlice());
  return absl::OkStatus();
}

absl::Status LogCursor::NextInSlice() {
  do {
    entries_.resize(0);
    absl::InlinedVector<LayerCursor*, 8> first;  // Those that are at the lowest key.
    for (LayerCursor& cursor : cursors_) {
      if (cursor.done()) continue;
      const int order =
          first.empty() ? -1 : CompareBytes(cursor.entry().key.bytes, first[0]->entry().key.bytes);
      if (order < 0) first.resize(0);
      if (order <= 0) first.push_back(&cursor);
    }
    if (first.empty() || CompareBytes(first[0]->entry().key.bytes, end_) >= 0) break;
    for (LayerCursor* const cursor : first) {
      entries_.push_back(cursor->entry());
      ASOF_RETURN_IF_ERROR(cursor->Next());
      if (!cursor->done()) cursor->entry().PrefetchAt(until_);
    }
  } while (!done() && HasEndedBy(entries_.back().ended, since_));
  return absl::OkStatus();
}

}  // namespace asof::log
