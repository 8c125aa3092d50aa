#include "index/materializer.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "index/materialize_run.h"
#include "log/util/status.h"

namespace asof::index {
namespace {

using Clock = std::chrono::steady_clock;

// How long commits stay in the tail when few arrive. Until then every reader in another process
// loads them from the journal, and so does the next open after a crash.
constexpr std::chrono::seconds kMaterializeInterval{10};
constexpr std::chrono::seconds kRetryInterval{2};
constexpr size_t kTailAtCloseBytesMax = 64 << 10;
// A store that is only ever open briefly must merge too, but closing must not take long.
constexpr std::chrono::seconds kMergingAtCloseMax{1};

// Materializing goes before merging, so that writers do not wait, until a slice has so many layers.
constexpr size_t kLayersMax = 16;

// The journal must not take the room that the index needs for the same commits, since only
// materialized commits can be pruned. So a run also counts as full at an eighth of the free disk.
constexpr size_t kFreeDiskPerRun = 8;
// A run this small never counts as full for that reason.
constexpr size_t kShortRunBytes = 128 << 10;

// A step of a prune materializes at most this much.
constexpr size_t kStepBytesMax = 16 << 20;
constexpr size_t kStoredOverheadBytes = 128;  // For an update that is its resource's only one.

// A sweep rewrites the whole index, so it waits until it would free a quarter of that. Rewriting a
// small index costs next to nothing.
constexpr uint64_t kIndexPerPrunedByte = 4;
constexpr uint64_t kAlwaysSweptBytes = 1 << 20;

bool IsDeep(const log::UpdateLog& log) {
  return std::ranges::any_of(
      log.slices, [](const log::Slice& slice) { return slice.layers.size() >= kLayersMax; });
}

}  // namespace

Materializer::Materializer(Tail& tail, const Rules& rules, const log::Journal& journal,
                           IndexFiles& files, SliceSize slice_size)
    : tail_(tail), rules_(rules), journal_(journal), files_(files), slice_size_(slice_size) {
  PublishSizes();
  thread_ = std::thread([this] { Loop(); });
}

void Materializer::PublishSizes() {
  const std::shared_ptr<const log::UpdateLog> log = files_.log();
  for (size_t i = 0; i < state_bytes_max_.size(); ++i)
    state_bytes_max_[i].store(log->sizes.bytes_max[i], std::memory_order_release);
  any_state_bytes_max_.store(std::ranges::max(log->sizes.bytes_max), std::memory_order_release);
}

Materializer::~Materializer() {
  {
    const MutexLock lock(mutex_);
    stopping_ = true;
  }
  work_.notify_one();
  thread_.join();
  // A failure here loses nothing: the journal has every commit, and the next open reloads them.
  if (paused_ || !MaterializeFrozen().ok()) return;
  if (tail_.View()->active->bytes() > kTailAtCloseBytesMax) tail_.Freeze();
  if (!MaterializeFrozen().ok()) return;
  const Clock::time_point end = Clock::now() + kMergingAtCloseMax;
  while (Merge().value_or(false) && Clock::now() < end) continue;
}

bool Materializer::ActiveIsFull(size_t slack_bytes) const {
  const std::shared_ptr<const TailView> view = tail_.View();
  return tail_.IsFull(*view->active, slack_bytes) ||
         (slack_bytes == 0 && view->active->bytes() > kShortRunBytes &&
          view->active->bytes() > files_.FreeDiskBytes() / kFreeDiskPerRun);
}

void Materializer::Notify() {
  if (ActiveIsFull()) tail_.Freeze();
  if (!tail_.View()->frozen) return;
  const MutexLock lock(mutex_);
  work_.notify_one();
}

absl::Status Materializer::WaitForRoom(size_t slack_bytes) {
  MutexLock lock(mutex_);
  while (ActiveIsFull()) {
    // A prune may have made the room that the last materialization lacked.
    const uint64_t steps = journal_.reserve().step_count();
    if (std::exchange(prune_steps_, steps) != steps && absl::IsResourceExhausted(last_status_))
      last_status_ = absl::OkStatus();
    tail_.Freeze();
    work_.notify_one();
    if (!ActiveIsFull(slack_bytes)) break;
    ASOF_RETURN_IF_ERROR(
        Within("the tail is full and cannot be written to the index", last_status_));
    materialized_.wait(lock);
  }
  return absl::OkStatus();
}

absl::Status Materializer::CatchUp(log::Time until) {
  const log::Time target = std::min(until, tail_.end().time);
  MutexLock lock(mutex_);
  while (files_.log()->materialized.time < target) {
    tail_.Freeze();
    work_.notify_one();
    materialized_.wait(lock);
    ASOF_RETURN_IF_ERROR(last_status_);
  }
  return absl::OkStatus();
}

absl::Status Materializer::Settle() {
  ASOF_RETURN_IF_ERROR(CatchUp());
  while (true) {
    ASOF_ASSIGN_OR_RETURN(const bool has_merged, Merge());
    if (!has_merged) return absl::OkStatus();
  }
}

void Materializer::SetPaused(bool paused) {
  const MutexLock lock(mutex_);
  paused_ = paused;
  work_.notify_one();
}

void Materializer::Loop() {
  MutexLock lock(mutex_);
  bool may_merge = false;
  for (Clock::time_point due = Clock::now() + kMaterializeInterval;;) {
    work_.wait_until(lock, due, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      return stopping_ || (!paused_ && last_status_.ok() && (may_merge || tail_.View()->frozen));
    });
    if (stopping_) return;
    const bool is_due = Clock::now() >= due;
    if (is_due) due = Clock::now() + kMaterializeInterval;
    if (paused_) continue;
    if (is_due) tail_.Freeze();
    const bool materializes = is_due || tail_.View()->frozen;
    lock.unlock();
    absl::Status status = materializes ? MaterializeFrozen() : absl::OkStatus();
    // A merge that fails is tried again after the next materialization.
    may_merge = materializes || Merge().value_or(false);
    lock.lock();
    if (!materializes) continue;
    last_status_ = std::move(status);
    due = Clock::now() + (last_status_.ok() ? kMaterializeInterval : kRetryInterval);
    materialized_.notify_all();
  }
}

absl::Status Materializer::MaterializeFrozen() {
  if (!tail_.View()->frozen) return absl::OkStatus();
  for (bool may_merge = true; may_merge && IsDeep(*files_.log());) {
    ASOF_ASSIGN_OR_RETURN(may_merge, Merge());
  }
  return journal_.reserve().Spare([&] {
    const MutexLock lock(files_mutex_);
    const std::shared_ptr<const TailView> view = tail_.View();
    ASOF_RETURN_IF_ERROR(MaterializeRun(view->frozen->Sort(), view->frozen_end, rules_, files_));
    PublishSizes();
    tail_.Release(view->frozen_end);
    return absl::OkStatus();
  });
}

absl::StatusOr<bool> Materializer::Merge() {
  bool has_merged = false;
  absl::Status status = journal_.reserve().Spare([&] {
    const MutexLock lock(files_mutex_);
    ASOF_ASSIGN_OR_RETURN(has_merged, MergeSome(files_, slice_size_));
    return absl::OkStatus();
  });
  if (!status.ok() && !log::IsOutOfRoom(status)) return status;
  return has_merged;
}

absl::Status Materializer::MaterializeSome(uint64_t last_sequence, log::Pace pace) {
  const MutexLock lock(files_mutex_);
  Run run;
  log::Mark end = files_.log()->materialized;
  // The run is kept to half of the room, which leaves some for the journal to drop these commits.
  const uint64_t room = files_.FreeDiskBytes() + journal_.reserve().held_bytes();
  const uint64_t bytes_max = std::min<uint64_t>(pace.Of(kStepBytesMax), room / 2);
  log::JournalReader reader(journal_);
  for (size_t bytes = 0; end.sequence < last_sequence && bytes <= bytes_max;) {
    ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, reader.Next(end));
    for (const log::Entry& entry : commit->entries) {
      run.Add(entry.key, commit->UpdateOf(entry));
      bytes += entry.payload.size() + kStoredOverheadBytes;
    }
    end = commit->mark;
  }
  ASOF_RETURN_IF_ERROR(MaterializeRun(run.Sort(), end, rules_, files_));
  PublishSizes();
  return absl::OkStatus();
}

absl::StatusOr<bool> Materializer::NotePruned(log::Time floor, uint64_t bytes) {
  const MutexLock lock(files_mutex_);
  log::UpdateLog next = *files_.log();
  const bool is_news = next.floor != floor || bytes > 0;
  next.floor = floor;
  next.pruned_bytes += bytes;
  const bool is_due =
      next.pruned_bytes > 0 &&
      kIndexPerPrunedByte * next.pruned_bytes + kAlwaysSweptBytes >= next.BytesOfFiles();
  if (is_news) ASOF_RETURN_IF_ERROR(files_.Replace(std::move(next)));
  return is_due;
}

absl::Status Materializer::Sweep(Keeps keeps, log::Pace pace, log::KeyRange& range) {
  const MutexLock lock(files_mutex_);
  return SweepSome(files_, slice_size_, rules_.merge, keeps, pace, range);
}

}  // namespace asof::index
