#include "index/materialize_run.h"

#include <span>
#include <utility>
#include <vector>

#include "index/head_writer.h"
#include "log/updates/chunk.h"
#include "log/util/status.h"

namespace asof::index {
namespace {

constexpr size_t kWindowBlocksMax = 16;    // How many blocks of each layer are read at a time.
constexpr size_t kResourcesPerLook = 256;  // How often it asks whether it is pressed.

// Goes through the run and the slice's backlog together, in key order.
class RunMaterializer {
 public:
  RunMaterializer(const SortedRun& run, log::KeyRange& slice, const Rules& rules,
                  log::LmdbFile& file, log::BacklogCache& backlogs, log::Progress& progress,
                  const Urgency& urgency)
      : rest_(run.resources),
        slice_(slice),
        progress_(progress),
        urgency_(urgency),
        heads_(rules, file, backlogs, progress, urgency.is_awaited, urgency.pace) {}

  absl::Status Materialize(log::Mark end) {
    for (log::KeyRange unread = slice_; !unread.empty();) {
      ASOF_ASSIGN_OR_RETURN(log::UpdateLog* const log, heads_.Log());
      ASOF_ASSIGN_OR_RETURN(window_, log->ReadBacklog(unread, kWindowBlocksMax));
      for (std::span<const log::Deferred> entries = window_.entries; !entries.empty();)
        ASOF_RETURN_IF_ERROR(MaterializeDeferred(entries));
      ASOF_RETURN_IF_ERROR(heads_.Flush());
      if (!unread.empty() && urgency_.is_pressed()) slice_.end = unread.end = unread.begin;
    }
    for (size_t count = 1; !rest_.empty(); ++count) {
      // All of the slice's backlog has been taken by now, and lay before this key. So the slice can
      // end here.
      const log::KeyView key = rest_.front().key;
      if (count % kResourcesPerLook == 0 && slice_.Contains(key) && urgency_.is_pressed())
        slice_.end = key.bytes;
      ASOF_RETURN_IF_ERROR(MaterializeNext());
    }
    ASOF_RETURN_IF_ERROR(heads_.Flush());
    ASOF_RETURN_IF_ERROR(heads_.MakeRoom(layer_.page_count()));
    ASOF_ASSIGN_OR_RETURN(log::UpdateLog* const log, heads_.Log());
    ASOF_RETURN_IF_ERROR(log->Advance(slice_, std::move(layer_), end, progress_));
    return heads_.Commit();
  }

 private:
  // Materializes the run's resources that sort before the first resource of `entries`, and then
  // that resource. Moves `entries` past it.
  absl::Status MaterializeDeferred(std::span<const log::Deferred>& entries) {
    const log::KeyView key = entries.front().key;
    while (!rest_.empty() && rest_.front().key < key) ASOF_RETURN_IF_ERROR(MaterializeNext());
    ASOF_ASSIGN_OR_RETURN(const log::UpdateLog* const log, heads_.Log());
    deferred_.clear();
    for (; !entries.empty() && entries.front().key == key; entries = entries.subspan(1)) {
      log::ChunkReader reader(entries.front().chunk);
      for (log::Update update; reader.Next(update);) deferred_.push_back(update);
      if (!reader.ok()) return log->BadChunk();
    }
    const bool is_in_run = !rest_.empty() && rest_.front().key == key;
    return heads_.Append(key, deferred_,
                         is_in_run ? Take().updates : std::span<const log::Update>());
  }

  // Materializes the run's next resource, which is outside the slice or has no backlog.
  absl::Status MaterializeNext() {
    const SortedRun::Resource& resource = Take();
    if (slice_.Contains(resource.key)) return heads_.Append(resource.key, {}, resource.updates);
    if (log::LayerWriter::Takes(resource.updates)) {
      layer_.Add(resource.key, resource.updates);
      return absl::OkStatus();
    }
    ASOF_ASSIGN_OR_RETURN(log::UpdateLog* const log, heads_.Log());
    deferred_.clear();
    ASOF_RETURN_IF_ERROR(
        log->ForEachDeferred(resource.key, log::Time(), log::Time::max(),
                             [&](const log::Update& update) { deferred_.push_back(update); }));
    return heads_.Append(resource.key, deferred_, resource.updates);
  }

  // Takes the run's next resource. The payloads are scattered over the arena, so those of the
  // following resources are fetched ahead.
  const SortedRun::Resource& Take() {
    if (rest_.size() > 2) {
      for (const log::Update& update : rest_[2].updates) __builtin_prefetch(&update);
      for (const log::Update& update : rest_[1].updates) __builtin_prefetch(update.payload.data());
    }
    return std::exchange(rest_, rest_.subspan(1)).front();
  }

  std::span<const SortedRun::Resource> rest_;
  log::KeyRange& slice_;
  log::Progress& progress_;
  const Urgency& urgency_;
  log::Backlog::Window window_;
  // This points into `window_`, so it is declared after it, to be destroyed first.
  HeadWriter heads_;
  log::LayerWriter layer_;
  std::vector<log::Update> deferred_;
};

}  // namespace

absl::StatusOr<log::KeyRange> MaterializeRun(const SortedRun& run, log::Mark end,
                                             log::KeyRange slice, const Rules& rules,
                                             log::LmdbFile& file, log::BacklogCache& backlogs,
                                             log::Progress& progress, const Urgency& urgency) {
  if (end.time > progress.reached.time) progress.reached = end;
  log::Progress next = progress;
  const absl::Status status =
      RunMaterializer(run, slice, rules, file, backlogs, next, urgency).Materialize(end);
  progress.heads = next.heads;
  ASOF_RETURN_IF_ERROR(status);
  progress = std::move(next);
  return slice;
}

}  // namespace asof::index
