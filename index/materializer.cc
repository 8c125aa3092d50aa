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

// Merging waits until nothing has been materialized for this long, so that a burst of writes is
// merged once and not after each run. But each materialization is preceded by one step of merging
// for each layer that a slice has over the limit, which slows writers evenly.
constexpr std::chrono::seconds kQuietBeforeMerging{2};
constexpr size_t kUnmergedLayersMax = 6;
// Past this, the indexer merges the files of a secondary index without waiting either.
constexpr size_t kUnmergedTermFilesMax = 16;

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

size_t MostTermFiles(const log::UpdateLog& log) {
  size_t most = 0;
  for (const log::SecondaryIndex& index : log.secondary) most = std::max(most, index.files.size());
  return most;
}

ptrdiff_t CountDamaged(const log::UpdateLog& log) {
  return std::ranges::count_if(log.Files(),
                               [](const auto& file) { return file.second->is_damaged(); });
}

}  // namespace

Materializer::Materializer(Tail& tail, const Rules& rules, const log::Journal& journal,
                           IndexFiles& files, size_t tail_bytes_max)
    : tail_(tail),
      rules_(rules),
      journal_(journal),
      files_(files),
      slice_size_(tail_bytes_max),
      indexer_(rules, files, files_mutex_,
               std::clamp<size_t>(tail_bytes_max / 4, 64 << 10, 256 << 20)) {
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
    if (!has_merged) return indexer_.Settle();
  }
}

void Materializer::SetPaused(bool paused) {
  const MutexLock lock(mutex_);
  paused_ = paused;
  work_.notify_one();
}

void Materializer::Loop() {
  constexpr Clock::time_point kNoMerge = Clock::time_point::max();
  MutexLock lock(mutex_);
  Clock::time_point materialize_at = Clock::now() + kMaterializeInterval;
  Clock::time_point merge_at = kNoMerge;
  while (true) {
    const bool is_asked = work_.wait_until(
        lock, std::min(materialize_at, merge_at), [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
          return stopping_ || (!paused_ && last_status_.ok() && tail_.View()->frozen);
        });
    if (stopping_) return;
    if (paused_) {
      materialize_at = Clock::now() + kMaterializeInterval;
      merge_at = kNoMerge;
    } else if (is_asked || Clock::now() >= materialize_at) {
      if (!is_asked) tail_.Freeze();
      lock.unlock();
      absl::Status status = MaterializeFrozen();
      lock.lock();
      last_status_ = std::move(status);
      materialized_.notify_all();
      materialize_at = Clock::now() + (last_status_.ok() ? kMaterializeInterval : kRetryInterval);
      merge_at = Clock::now() + kQuietBeforeMerging;
    } else {
      lock.unlock();
      // A merge that fails is tried again after the next materialization.
      if (!Merge().value_or(false)) {
        merge_at = kNoMerge;
        indexer_.Wake();
      }
      lock.lock();
    }
  }
}

absl::Status Materializer::MaterializeFrozen() {
  if (!tail_.View()->frozen) return absl::OkStatus();
  for (size_t count = files_.log()->MostLayers(); count > kUnmergedLayersMax; --count) {
    ASOF_ASSIGN_OR_RETURN(const bool may_merge, Merge());
    if (!may_merge) break;
  }
  return journal_.reserve().Spare([&] {
    const MutexLock lock(files_mutex_);
    const std::shared_ptr<const TailView> view = tail_.View();
    ASOF_RETURN_IF_ERROR(MaterializeRun(view->frozen->Sort(), view->frozen_end, rules_,
                                        indexer_.indexing(), slice_size_, files_));
    PublishSizes();
    tail_.Release(view->frozen_end);
    if (MostTermFiles(*files_.log()) > kUnmergedTermFilesMax) indexer_.Wake();
    return absl::OkStatus();
  });
}

absl::StatusOr<bool> Materializer::Merge() {
  const ptrdiff_t damaged_before = CountDamaged(*files_.log());
  bool has_merged = false;
  absl::Status status = journal_.reserve().Spare([&] {
    const MutexLock lock(files_mutex_);
    ASOF_ASSIGN_OR_RETURN(has_merged, MergeSome(files_, slice_size_));
    return absl::OkStatus();
  });
  // The next merge leaves out a file in which this one has found damage.
  if (absl::IsDataLoss(status) && CountDamaged(*files_.log()) > damaged_before) return true;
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
  ASOF_RETURN_IF_ERROR(
      MaterializeRun(run.Sort(), end, rules_, indexer_.indexing(), slice_size_, files_));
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

absl::Status Materializer::NoteSwept() {
  ASOF_RETURN_IF_ERROR(indexer_.Sweep());
  const MutexLock lock(files_mutex_);
  log::UpdateLog next = *files_.log();
  next.pruned_bytes = 0;
  return files_.Replace(std::move(next));
}

absl::Status Materializer::Sweep(Keeps keeps, log::Pace pace, log::KeyRange& range) {
  const MutexLock lock(files_mutex_);
  return SweepSome(files_, slice_size_, rules_.merge, keeps, pace, range);
}

}  // namespace asof::index
