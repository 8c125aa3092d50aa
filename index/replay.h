// What a read at a time merges: a snapshot, and the updates since that snapshot.
#ifndef ASOF_INDEX_REPLAY_H_
#define ASOF_INDEX_REPLAY_H_

#include <algorithm>
#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "absl/status/status.h"
#include "log/encoded_key.h"
#include "log/types.h"
#include "log/updates/chunk.h"
#include "log/updates/edit.h"
#include "log/updates/update_log.h"
#include "log/util/status.h"

namespace asof::index {

// Applies `updates`, oldest first, to `snapshot`, and leaves the result in `state`, which starts
// empty. The updates are Sets and masked updates of one schema version. Many threads call it at
// once. The result must be no longer than the snapshot and the payloads together. Stored edits
// refer to the result's exact bytes, so those must not depend on the release, or on how the updates
// are split among calls.
using MergeFunction =
    std::function<absl::Status(log::KeyView key, std::string_view snapshot,
                               std::span<const log::Update> updates, std::string& state)>;

// Returns the part of an update's payload that the merge needs, given that the resource exists.
using TrimFunction = std::function<std::string_view(log::KeyView key, const log::Update& update)>;

// All that the index knows about the meaning of payloads. It knows no schemas itself.
struct Rules {
  MergeFunction merge;
  TrimFunction trim = [](log::KeyView, const log::Update& update) { return update.payload; };
};

using Updates = absl::InlinedVector<log::Update, 64>;

// Collects a snapshot and the updates that follow it, and merges them on demand. It holds only
// views, whose bytes must outlive it.
class Replay {
 public:
  // Starts from a chunk's snapshot, unless it is a continuation, and adds its updates up to
  // `until`.
  absl::Status AddChunk(const log::Chunk& chunk, log::Time until) {
    log::ChunkReader reader(chunk);
    if (!chunk.continues) Restart(reader.snapshot());
    for (log::Update update; reader.Next(update) && update.time <= until;) Add(update);
    return reader.ok() ? absl::OkStatus() : log::BadChunk();
  }

  // Starts from what `log` has of a resource at the time `until`.
  absl::Status Load(const log::UpdateLog& log, log::KeyView key, log::Time until) {
    log::Chunks chunks;
    ASOF_RETURN_IF_ERROR(log.FindChunks(key, until, chunks));
    return StartFrom(chunks, until);
  }
  // Likewise, for a resource whose entries are at hand.
  absl::Status Load(std::span<const log::LayerEntry> entries, log::Time until) {
    log::Chunks chunks;
    ASOF_RETURN_IF_ERROR(log::ChunksAt(entries, until, chunks));
    return StartFrom(chunks, until);
  }

  [[gnu::always_inline]] void Add(const log::Update& update) {
    if (update.kind == log::UpdateKind::kDelete) {
      Restart({update.time, std::nullopt});
    } else if (update.kind == log::UpdateKind::kReplace) {
      Restart({update.time, update.payload});
    } else {
      // The members are copied one at a time, as they were decoded. One wide copy of values that
      // were just stored separately would stall the processor.
      auto& [time, payload, schema_version, kind] = updates_.emplace_back();
      time = update.time;
      payload = {update.payload.data(), update.payload.size()};
      schema_version = update.schema_version;
      kind = update.kind;
      update_bytes_ += update.payload.size();
    }
  }

  void Restart(const log::Snapshot& snapshot) {
    snapshot_ = snapshot;
    updates_.resize(0);
    update_bytes_ = 0;
  }

  bool exists() const { return snapshot_.state.has_value() || !updates_.empty(); }
  log::Time time() const { return updates_.empty() ? snapshot_.time : updates_.back().time; }
  size_t state_bytes_max() const { return base().size() + update_bytes_; }

  bool NeedsSnapshot() const {
    return log::NeedsSnapshot(base().size(), updates_.size(), update_bytes_);
  }

  absl::Status Merge(const MergeFunction& merge, log::KeyView key, std::string& state) const {
    state.clear();
    if (updates_.empty()) {
      state = base();
      return absl::OkStatus();
    }
    std::string earlier;
    std::string_view start = base();
    for (std::span<const log::Update> rest(updates_.data(), updates_.size());;) {
      const bool edits = rest.front().kind == log::UpdateKind::kEdit;
      const std::span alike(rest.begin(),
                            std::ranges::find_if(rest, [&](const log::Update& update) {
                              return update.schema_version != rest.front().schema_version ||
                                     (update.kind == log::UpdateKind::kEdit) != edits;
                            }));
      if (!edits) {
        ASOF_RETURN_IF_ERROR(merge(key, start, alike, state));
      } else if (!log::ApplyEdits(start, alike, state)) {
        return DataLoss(
            "an edit in the index does not fit its resource; `asof rebuild` repairs it");
      }
      rest = rest.subspan(alike.size());
      if (rest.empty()) return absl::OkStatus();
      start = earlier = std::exchange(state, {});
    }
  }

  // Merges into `state`, and returns a snapshot that points at it.
  absl::StatusOr<log::Snapshot> ToSnapshot(const MergeFunction& merge, log::KeyView key,
                                           std::string& state) const {
    ASOF_RETURN_IF_ERROR(Merge(merge, key, state));
    return log::Snapshot{time(), exists() ? std::optional<std::string_view>(state) : std::nullopt};
  }

 private:
  std::string_view base() const { return snapshot_.state.value_or(""); }

  absl::Status StartFrom(const log::Chunks& chunks, log::Time until) {
    if (chunks.empty()) Restart({});
    for (const log::Chunk& chunk : chunks) ASOF_RETURN_IF_ERROR(AddChunk(chunk, until));
    return absl::OkStatus();
  }

  log::Snapshot snapshot_;
  Updates updates_;
  size_t update_bytes_ = 0;
};

}  // namespace asof::index

#endif  // ASOF_INDEX_REPLAY_H_
