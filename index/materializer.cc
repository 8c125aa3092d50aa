#include "index/materializer.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "index/head_writer.h"
#include "index/materialize_run.h"
#include "index/slice.h"
#include "log/util/status.h"

namespace asof::index {
namespace {

// How long commits stay in the tail when few arrive. A materialization writes a page or two for
// each resource that has changed, however often it has, so fewer materializations write less.
constexpr std::chrono::seconds kMaterializeInterval{10};
constexpr std::chrono::seconds kRetryInterval{2};
constexpr size_t kTailAtCloseBytesMax = 64 << 10;

// The journal must not take the room that the index needs for the same commits, since only
// materialized commits can be pruned. So a run also counts as full at an eighth of the free disk.
constexpr size_t kFreeDiskPerRun = 8;
// A run this small never counts as full for that reason.
constexpr size_t kShortRunBytes = 128 << 10;

// Small transactions need less room for their copies of pages, so they are used on a nearly full
// disk. But that is only for a run that will fit. Of a larger run they would write a part, and
// leave no room for the prune that is needed.
log::Pace PaceForRoom(size_t run_bytes, uint64_t free_bytes) {
  log::Pace pace;
  const uint64_t room = std::max<uint64_t>(free_bytes, kFreeDiskPerRun * kShortRunBytes);
  while (run_bytes < room / 2 && pace.Of(kDirtyBytesMax) > room / 4) pace.Slow();
  return pace;
}

}  // namespace

Materializer::Materializer(Tail& tail, const Rules& rules, const log::Journal& journal,
                           log::LmdbFile& file, log::BacklogCache& backlogs,
                           log::ChunkPlaces& places, log::Progress progress)
    : tail_(tail),
      rules_(rules),
      journal_(journal),
      file_(file),
      backlogs_(backlogs),
      places_(places),
      progress_(std::move(progress)),
      settled_(progress_.settled()) {
  PublishSizes();
  thread_ = std::thread([this] { Loop(); });
}

void Materializer::PublishSizes() {
  const size_t deferred = progress_.layers.size() * log::LayerWriter::kPayloadBytesMax;
  for (size_t i = 0; i < state_bytes_max_.size(); ++i) {
    state_bytes_max_[i].store(progress_.heads.bytes_max[i] + deferred, std::memory_order_release);
  }
  any_state_bytes_max_.store(std::ranges::max(progress_.heads.bytes_max) + deferred,
                             std::memory_order_release);
}

void Materializer::PublishSettled() {
  const MutexLock lock(mutex_);
  settled_ = progress_.settled();
}

Materializer::~Materializer() {
  {
    const MutexLock lock(mutex_);
    stopping_ = true;
  }
  work_.notify_one();
  thread_.join();
  // A failure here loses nothing: the journal has every commit, and the next open reloads them.
  if (paused_ || (tail_.View()->frozen && !MaterializeFrozen(std::nullopt).ok())) return;
  if (tail_.View()->active->bytes() > kTailAtCloseBytesMax) tail_.Freeze();
  MaterializeFrozen(log::KeyRange::All()).IgnoreError();
}

bool Materializer::ActiveIsFull(size_t slack_bytes) const {
  const std::shared_ptr<const TailView> view = tail_.View();
  return tail_.IsFull(*view->active, slack_bytes) ||
         (slack_bytes == 0 && view->active->bytes() > kShortRunBytes &&
          view->active->bytes() > log::FreeDiskBytes(file_.path()) / kFreeDiskPerRun);
}

bool Materializer::IsAwaited() {
  const MutexLock lock(mutex_);
  return stopping_ || settled_ < awaited_ || ActiveIsFull();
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
  awaited_ = std::max(awaited_, target);
  return MaterializeUntil(
      lock, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return settled_ >= target; });
}

absl::Status Materializer::MaterializeWithin(log::KeyRange slice) {
  const log::Time target = tail_.end().time;
  MutexLock lock(mutex_);
  given_slice_ = std::move(slice);
  absl::Status status = MaterializeUntil(lock, [&] { return tail_.start_time() >= target; });
  given_slice_.reset();
  return status;
}

absl::Status Materializer::MaterializeUntil(MutexLock& lock, absl::FunctionRef<bool()> is_done) {
  while (!is_done()) {
    tail_.Freeze();
    work_.notify_one();
    materialized_.wait(lock);
    ASOF_RETURN_IF_ERROR(last_status_);
  }
  return absl::OkStatus();
}

void Materializer::SetPaused(bool paused) {
  const MutexLock lock(mutex_);
  paused_ = paused;
  work_.notify_one();
}

void Materializer::Loop() {
  MutexLock lock(mutex_);
  while (true) {
    const bool asked =
        work_.wait_for(lock, last_status_.ok() ? kMaterializeInterval : kRetryInterval,
                       [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
                         const bool has_work = tail_.View()->frozen ||
                                               settled_ < std::min(awaited_, tail_.start_time());
                         return stopping_ || (!paused_ && last_status_.ok() && has_work);
                       });
    if (stopping_) return;
    if (paused_) continue;
    if (!asked) tail_.Freeze();
    const std::optional<log::KeyRange> slice =
        settled_ < awaited_ ? log::KeyRange::All() : given_slice_;
    lock.unlock();
    absl::Status status = MaterializeFrozen(slice);
    lock.lock();
    last_status_ = std::move(status);
    materialized_.notify_all();
  }
}

log::Time Materializer::settled() {
  const MutexLock lock(mutex_);
  return settled_;
}

absl::Status Materializer::MaterializeSome(uint64_t last_sequence, log::Pace pace) {
  const MutexLock lock(materialize_mutex_);
  Run run;
  log::Mark end = progress_.materialized;
  // If there is a backlog, this step empties it and takes no commits. Otherwise the run is kept to
  // one transaction, so that it takes no room unless it succeeds. It is also kept to half of the
  // room, which leaves some for the journal to drop these commits.
  const bool has_backlog = !progress_.layers.empty();
  if (has_backlog) last_sequence = end.sequence;
  const uint64_t room = log::FreeDiskBytes(file_.path()) + journal_.reserve().held_bytes();
  const uint64_t bytes_max = std::min<uint64_t>(pace.Of(kDirtyBytesMax), room) / 2;
  log::JournalReader reader(journal_);
  for (size_t bytes = 0; end.sequence < last_sequence && bytes <= bytes_max;) {
    ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, reader.Next(end));
    for (const log::Entry& entry : commit->entries) {
      run.Add(entry.key, commit->UpdateOf(entry));
      bytes += std::max(entry.payload.size(), kPageBytes);
    }
    end = commit->mark;
  }
  ASOF_ASSIGN_OR_RETURN(
      slice_, MaterializeRun(run.Sort(), end, log::KeyRange::All(), rules_, file_, backlogs_,
                             progress_, {.pace = has_backlog ? pace : log::Pace()}));
  PublishSizes();
  PublishSettled();
  return absl::OkStatus();
}

absl::Status Materializer::MaterializeFrozen(const std::optional<log::KeyRange>& slice) {
  {
    const MutexLock lock(materialize_mutex_);
    if (!tail_.View()->frozen && progress_.layers.empty()) return absl::OkStatus();
  }
  return journal_.reserve().Spare([&] { return MaterializeFrozenOnce(slice); });
}

absl::Status Materializer::MaterializeFrozenOnce(std::optional<log::KeyRange> slice) {
  const MutexLock lock(materialize_mutex_);
  const std::shared_ptr<const TailView> view = tail_.View();
  places_.Forget();  // The places are about to go stale, and the work below needs the memory.
  SortedRun run = view->frozen ? view->frozen->Sort() : SortedRun();
  log::Mark end = view->frozen_end;
  // MaterializeSome has already taken some of the run's commits. They may have been pruned since,
  // and must not come back.
  if (progress_.materialized.time > view->start.time) {
    run.DropUntil(progress_.materialized.time);
    if (progress_.materialized.time > end.time) end = progress_.materialized;
    slice = log::KeyRange::All();  // A layer cannot take the snapshots that are left in the run.
  }
  if (!slice && view->frozen && tail_.IsFull(*view->frozen))
    slice = NextSlice(run, slice_, progress_.layers.size());
  // A materialization that began under light load must not hold up the writers of a burst.
  const bool may_yield = !slice && progress_.layers.size() < kLayersMax;
  const Urgency urgency{
      [&] { return may_yield && tail_.IsFull(*tail_.View()->active); }, [&] { return IsAwaited(); },
      PaceForRoom(view->frozen ? view->frozen->bytes() : 0, log::FreeDiskBytes(file_.path()))};
  ASOF_ASSIGN_OR_RETURN(slice_, MaterializeRun(run, end, slice.value_or(log::KeyRange::All()),
                                               rules_, file_, backlogs_, progress_, urgency));
  PublishSizes();
  tail_.Release(view->frozen_end);
  PublishSettled();
  return absl::OkStatus();
}

}  // namespace asof::index
