#include "index/merge_layers.h"

#include <functional>
#include <map>
#include <span>
#include <vector>

#include "index/log_draft.h"
#include "log/util/status.h"

namespace asof::index {
namespace {

// A layer is merged with those above it unless it is over this many times their size. A higher
// ratio would give reads fewer layers, and write more.
constexpr uint64_t kLayerRatio = 4;
// A scan has to pass over a deleted resource until its deletion is merged with its creation. Fewer
// deletions than this are not worth a merge.
constexpr uint64_t kDeletedMin = 64;
// A file stays on the disk while any slice has a layer in it. So once the others have left this
// share of it unused, the rest leave it too.
constexpr uint64_t kUnusedShareMax = 4;

using UsedBytes = std::map<const log::LayerFile*, uint64_t>;

size_t DueIn(const log::Slice& slice, const UsedBytes& used, uint64_t room_bytes) {
  size_t due = 0;
  uint64_t bytes_above = 0;
  uint64_t deleted_above = 0;  // Of resources whose creations have not been reached yet.
  for (size_t count = 1; count <= slice.layers.size(); ++count) {
    const log::Layer& layer = slice.layers[slice.layers.size() - count];
    if (bytes_above + layer.bytes > room_bytes || layer.file->is_damaged()) break;
    const uint64_t file_bytes = layer.file->shape().signs;
    if (layer.bytes <= kLayerRatio * bytes_above ||
        (deleted_above >= kDeletedMin && layer.created > 0 && 2 * deleted_above >= layer.created) ||
        file_bytes - used.at(layer.file.get()) > file_bytes / kUnusedShareMax)
      due = count;
    bytes_above += layer.bytes;
    deleted_above += layer.deleted - std::min(deleted_above, layer.created);
  }
  return due;
}

// For each slice, how many of its top layers are due to be merged. That is none if the result could
// take more than `room_bytes`. A file that is known to be damaged stays as it is, so that only the
// reads which need the damaged part fail.
std::vector<size_t> DueMerges(const log::UpdateLog& log, uint64_t room_bytes) {
  UsedBytes used;
  for (const log::Slice& slice : log.slices) {
    for (const log::Layer& layer : slice.layers) used[layer.file.get()] += layer.bytes;
  }
  std::vector<size_t> due;
  due.reserve(log.slices.size());
  for (const log::Slice& slice : log.slices) due.push_back(DueIn(slice, used, room_bytes));
  return due;
}

// Adds a resource's chunks to a draft. It may add none.
using CopyResource = absl::FunctionRef<absl::Status(const log::LogCursor&, LogDraft&)>;

// Adds the resource's chunks that start after `time`, and ends it.
absl::Status CopyChunksAfter(log::Time time, const log::LogCursor& resource, LogDraft& draft) {
  for (const log::LayerEntry& entry : resource.entries()) {
    for (size_t i = entry.CountUpTo(time); i < entry.chunk_count; ++i) {
      log::Chunk chunk;
      ASOF_RETURN_IF_ERROR(entry.Read(i, chunk));
      ASOF_RETURN_IF_ERROR(draft.Add(chunk));
    }
  }
  draft.EndResource(resource.key(), resource.entries().back().ended);
  return absl::OkStatus();
}

// Builds the next update log, a slice at a time. Where all of a slice's layers are merged, it is
// split if it is large, and joined to the one before if both are small.
class SliceMerger {
 public:
  SliceMerger(IndexFiles& files, const SliceSize& slice_size, log::Time since, CopyResource copy)
      : log_(files.log()),
        slice_bytes_(slice_size.In(log_->BytesOfFiles())),
        since_(since),
        copy_(copy),
        draft_(files) {
    draft_.next().slices.clear();
  }

  const log::UpdateLog& log() const { return *log_; }
  bool HasMergedEnough(log::Pace pace) const { return merged_bytes_ >= pace.Of(slice_bytes_); }

  // Call it for each slice in turn, with how many of its top layers to merge.
  absl::Status Add(size_t position, size_t count) {
    const log::Slice& slice = log_->slices[position];
    const std::span<const log::Layer> merged = std::span(slice.layers).last(count);
    uint64_t bytes = 0;
    for (const log::Layer& layer : merged) bytes += layer.bytes;
    merged_bytes_ += bytes;
    const bool is_whole = count == slice.layers.size();
    if (!is_whole || !may_join_ || (bytes > 0 && draft_.layer_bytes() + bytes > slice_bytes_ / 2)) {
      EndLayer();
      draft_.next().slices.push_back(
          {slice.begin, {slice.layers.begin(), slice.layers.end() - std::ssize(merged)}});
      after_ = is_whole || count == 0 ? log::Time() : merged.front().after;
    }
    may_join_ = is_whole;
    const uint64_t parts = is_whole ? bytes / slice_bytes_ + 1 : 1;
    ASOF_ASSIGN_OR_RETURN(log::LogCursor cursor,
                          log::LogCursor::OpenTop(*log_, position, count, since_));
    while (!cursor.done()) {
      if (parts > 1 && draft_.layer_bytes() > bytes / parts)
        ASOF_RETURN_IF_ERROR(draft_.SplitAt(cursor.key()));
      ASOF_RETURN_IF_ERROR(copy_(cursor, draft_));
      ASOF_RETURN_IF_ERROR(cursor.Next());
    }
    return absl::OkStatus();
  }

  absl::Status Commit() {
    EndLayer();
    return draft_.Commit();
  }

 private:
  void EndLayer() {
    if (!draft_.next().slices.empty()) draft_.EndLayer(draft_.next().slices.back(), after_);
  }

  const std::shared_ptr<const log::UpdateLog> log_;
  const uint64_t slice_bytes_;
  const log::Time since_;
  const CopyResource copy_;
  LogDraft draft_;
  uint64_t merged_bytes_ = 0;
  log::Time after_;  // Of the layer that is being written.
  bool may_join_ = false;
};

// Copies resources without their history before the floor.
class Sweeper {
 public:
  Sweeper(const MergeFunction& merge, log::Time floor, Keeps keeps)
      : merge_(merge), floor_(floor), keeps_(keeps) {}

  absl::Status Copy(const log::LogCursor& resource, LogDraft& draft) {
    log::Chunks chunks;
    ASOF_RETURN_IF_ERROR(log::ChunksAt(resource.entries(), floor_, chunks));
    if (chunks.empty()) return CopyChunksAfter(log::Time::min(), resource, draft);
    Replay replay;
    for (const log::Chunk& chunk : chunks) ASOF_RETURN_IF_ERROR(replay.AddChunk(chunk, floor_));
    ASOF_ASSIGN_OR_RETURN(const log::Snapshot snapshot,
                          replay.ToSnapshot(merge_, resource.key(), state_));
    writer_.Start(snapshot);
    log::ChunkReader reader(chunks.back());
    for (log::Update update; reader.Next(update);) {
      if (update.time > floor_) writer_.Add(update);
    }
    if (!reader.ok()) return log::BadChunk();
    const log::LayerEntry& newest = resource.entries().back();
    if (writer_.last_time() <= floor_ && newest.CountUpTo(floor_) == newest.chunk_count) {
      ASOF_ASSIGN_OR_RETURN(const bool is_kept, keeps_(resource.key()));
      if (!is_kept) return absl::OkStatus();
    }
    ASOF_RETURN_IF_ERROR(draft.Add(writer_.chunk()));
    return CopyChunksAfter(floor_, resource, draft);
  }

 private:
  const MergeFunction& merge_;
  const log::Time floor_;
  const Keeps keeps_;
  log::ChunkWriter writer_;
  std::string state_;
};

}  // namespace

absl::StatusOr<bool> MergeSome(IndexFiles& files, const SliceSize& slice_size) {
  // Most of the disk's room is left for the journal.
  const std::vector<size_t> due = DueMerges(*files.log(), files.FreeDiskBytes() / 4);
  const auto most = std::ranges::max_element(due);
  if (*most == 0) return false;
  const auto copy = [](const log::LogCursor& resource, LogDraft& draft) {
    return CopyChunksAfter(log::Time::min(), resource, draft);
  };
  SliceMerger merger(files, slice_size, log::Time::min(), copy);
  for (size_t i = 0, first = static_cast<size_t>(most - due.begin()); i < due.size(); ++i)
    ASOF_RETURN_IF_ERROR(merger.Add(i, i < first || merger.HasMergedEnough({}) ? 0 : due[i]));
  ASOF_RETURN_IF_ERROR(merger.Commit());
  return true;
}

absl::Status SweepSome(IndexFiles& files, const SliceSize& slice_size, const MergeFunction& merge,
                       Keeps keeps, log::Pace pace, log::KeyRange& range) {
  const log::Time floor = files.log()->floor;
  Sweeper sweeper(merge, floor, keeps);
  const auto copy = std::bind_front(&Sweeper::Copy, &sweeper);
  SliceMerger merger(files, slice_size, floor, copy);
  const log::UpdateLog& log = merger.log();
  log::KeyRange rest = range;
  for (size_t i = 0, first = log.SliceOf({range.begin}); i < log.slices.size(); ++i) {
    const bool sweeps = i >= first && !merger.HasMergedEnough(pace);
    ASOF_RETURN_IF_ERROR(merger.Add(i, sweeps ? log.slices[i].layers.size() : 0));
    if (sweeps) rest.begin = log.RangeOf(i).end;
  }
  ASOF_RETURN_IF_ERROR(merger.Commit());
  range = std::move(rest);
  return absl::OkStatus();
}

}  // namespace asof::index
