#include "index/head_batch.h"

#include <algorithm>

#include "log/updates/chunk.h"
#include "log/util/status.h"

namespace asof::index {
namespace {

// A batch of this size takes far longer to edit than a thread takes to start, and still fits in the
// processor's cache.
constexpr size_t kBatchHeadsMax = 512;
constexpr size_t kBatchBytesMax = 1 << 20;
constexpr size_t kHeadsPerTake = 8;

}  // namespace

void HeadBatch::Add(log::KeyView key, std::optional<std::string_view> stored,
                    std::span<const log::Update> deferred, std::span<const log::Update> recent) {
  heads_.push_back({key, stored, deferred_.size(), deferred.size(), recent});
  deferred_.insert(deferred_.end(), deferred.begin(), deferred.end());
  bytes_ += stored.value_or("").size();
  for (const auto updates : {deferred, recent}) {
    for (const log::Update& update : updates) bytes_ += sizeof(update) + update.payload.size();
  }
}

bool HeadBatch::full(log::Pace pace) const {
  return heads_.size() >= pace.Of(kBatchHeadsMax) || bytes_ >= pace.Of(kBatchBytesMax);
}

void HeadBatch::Share() {
  // With both policies, the work is deferred to Finish only if no thread can be started.
  shared_ = std::async(std::launch::async | std::launch::deferred, &HeadBatch::EditUntaken, this);
}

absl::Status HeadBatch::Finish() {
  absl::Status status = EditUntaken();
  if (shared_.valid()) status.Update(shared_.get());
  return status;
}

void HeadBatch::Clear() {
  heads_.clear();
  deferred_.clear();
  bytes_ = 0;
  taken_count_ = 0;
}

absl::Status HeadBatch::EditUntaken() {
  HeadEditor editor(rules_);
  while (true) {
    const size_t first = taken_count_.fetch_add(kHeadsPerTake);
    if (first >= heads_.size()) return absl::OkStatus();
    const std::span taken =
        std::span(heads_).subspan(first, std::min(kHeadsPerTake, heads_.size() - first));
    // The payloads are scattered over their run's memory, so they are fetched ahead.
    for (const Head& head : taken) {
      for (const log::Update& update : head.recent) __builtin_prefetch(update.payload.data());
    }
    for (Head& head : taken) ASOF_RETURN_IF_ERROR(Edit(head, editor));
  }
}

absl::Status HeadBatch::Edit(Head& head, HeadEditor& editor) const {
  head.was_sound = editor.Start(head.key, head.stored);
  if (!head.was_sound) return absl::OkStatus();
  const log::ChunkWriter& chunk = editor.head();
  for (const auto updates : UpdatesOf(head)) {
    for (const log::Update& update : updates) {
      // This skips the run's snapshots, and the updates that an interrupted materialization has
      // already written.
      if (update.time <= chunk.last_time()) continue;
      head.has_changed = true;
      ASOF_RETURN_IF_ERROR(editor.Add(update));
      if (!chunk.full()) continue;
      head.sealed.push_back({chunk.last_time(), chunk.bytes()});
      ASOF_RETURN_IF_ERROR(editor.Restart());
    }
  }
  head.chunk = chunk.bytes();
  return absl::OkStatus();
}

}  // namespace asof::index
