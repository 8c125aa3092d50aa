#include "index/materializer.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "index/fold_run.h"
#include "index/slice.h"
#include "log/status.h"

namespace asof::index {
namespace {

// How long commits wait for a fold when few come. A fold writes a page or two for each resource
// that has changed, however often it has, so fewer folds write less.
constexpr std::chrono::seconds kFoldInterval{10};
constexpr std::chrono::seconds kRetryInterval{2};
constexpr size_t kUnfoldedAtCloseBytesMax = 64 << 10;

}  // namespace

Materializer::Materializer(Tail& tail, const Rules& rules, log::LmdbFile& file,
                           log::BacklogCache& backlogs, log::ChunkPlaces& places,
                           log::Progress progress)
    : tail_(tail),
      rules_(rules),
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

Materializer::~Materializer() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  work_.notify_one();
  thread_.join();
  // A failure here loses nothing: the journal has it all, and the next open folds it.
  if (paused_ || (tail_.View()->frozen && !FoldFrozen(std::nullopt).ok())) return;
  if (tail_.View()->active->bytes() > kUnfoldedAtCloseBytesMax) tail_.Freeze();
  FoldFrozen(log::KeyRange::All()).IgnoreError();
}

bool Materializer::ActiveIsFull(size_t slack_bytes) const {
  return tail_.IsFull(*tail_.View()->active, slack_bytes);
}

bool Materializer::IsAwaited() {
  const std::lock_guard lock(mutex_);
  return stopping_ || settled_ < awaited_ || ActiveIsFull();
}

void Materializer::Notify() {
  if (ActiveIsFull()) tail_.Freeze();
  if (!tail_.View()->frozen) return;
  const std::lock_guard lock(mutex_);
  work_.notify_one();
}

absl::Status Materializer::WaitForRoom(size_t slack_bytes) {
  std::unique_lock lock(mutex_);
  while (ActiveIsFull()) {
    tail_.Freeze();
    work_.notify_one();
    if (!ActiveIsFull(slack_bytes)) break;
    ASOF_RETURN_IF_ERROR(Within("the tail is full and cannot be folded", last_fold_));
    folded_.wait(lock);
  }
  return absl::OkStatus();
}

absl::Status Materializer::CatchUp(log::Time until) {
  const log::Time target = std::min(until, tail_.end().time);
  std::unique_lock lock(mutex_);
  awaited_ = std::max(awaited_, target);
  return FoldUntil(lock, [&] { return settled_ >= target; });
}

absl::Status Materializer::FoldWithin(log::KeyRange slice) {
  const log::Time target = tail_.end().time;
  std::unique_lock lock(mutex_);
  given_slice_ = std::move(slice);
  absl::Status status = FoldUntil(lock, [&] { return tail_.start_time() >= target; });
  given_slice_.reset();
  return status;
}

absl::Status Materializer::FoldUntil(std::unique_lock<std::mutex>& lock,
                                     absl::FunctionRef<bool()> is_done) {
  while (!is_done()) {
    tail_.Freeze();
    work_.notify_one();
    folded_.wait(lock);
    ASOF_RETURN_IF_ERROR(last_fold_);
  }
  return absl::OkStatus();
}

void Materializer::SetPaused(bool paused) {
  const std::lock_guard lock(mutex_);
  paused_ = paused;
  work_.notify_one();
}

void Materializer::Loop() {
  std::unique_lock lock(mutex_);
  while (true) {
    const bool asked = work_.wait_for(lock, last_fold_.ok() ? kFoldInterval : kRetryInterval, [&] {
      const bool has_work =
          tail_.View()->frozen || settled_ < std::min(awaited_, tail_.start_time());
      return stopping_ || (!paused_ && last_fold_.ok() && has_work);
    });
    if (stopping_) return;
    if (paused_) continue;
    if (!asked) tail_.Freeze();
    std::optional<log::KeyRange> slice = settled_ < awaited_ ? log::KeyRange::All() : given_slice_;
    lock.unlock();
    absl::Status status = FoldFrozen(std::move(slice));
    lock.lock();
    settled_ = progress_.settled();
    last_fold_ = std::move(status);
    folded_.notify_all();
  }
}

absl::Status Materializer::FoldFrozen(std::optional<log::KeyRange> slice) {
  const std::shared_ptr<const TailView> view = tail_.View();
  if (!view->frozen && progress_.layers.empty()) return absl::OkStatus();
  places_.Forget();  // They are about to go stale, and the fold needs the memory.
  const SortedRun run = view->frozen ? view->frozen->Sort() : SortedRun();
  if (!slice && view->frozen && tail_.IsFull(*view->frozen))
    slice = NextSlice(run, slice_, progress_.layers.size());
  // A fold that was begun at leisure must not hold up the writers of a burst.
  const bool may_yield = !slice && progress_.layers.size() < kLayersMax;
  ASOF_ASSIGN_OR_RETURN(
      slice_, FoldRun(run, view->frozen_end, slice.value_or(log::KeyRange::All()), rules_, file_,
                      backlogs_, progress_,
                      {[&] { return may_yield && ActiveIsFull(); }, [&] { return IsAwaited(); }}));
  PublishSizes();
  tail_.Release(view->frozen_end);
  return absl::OkStatus();
}

}  // namespace asof::index
