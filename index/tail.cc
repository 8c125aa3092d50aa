#include "index/tail.h"

#include <algorithm>
#include <utility>

namespace asof::index {

Tail::Tail(log::Mark start, size_t bytes_max) : bytes_max_(bytes_max), end_(start) {
  Show({start, nullptr, start, std::make_shared<Run>()});
}

std::shared_ptr<const TailView> Tail::View() const {
  const MutexLock lock(mutex_);
  return view_;
}

log::Mark Tail::end() const {
  const MutexLock lock(mutex_);
  return end_;
}

std::shared_ptr<const TailView> Tail::Stage() {
  const MutexLock lock(mutex_);
  staging_ = true;
  return view_;
}

void Tail::Publish(log::Mark end) {
  const MutexLock lock(mutex_);
  end_ = end;
  staging_ = false;
  FreezeIfAsked();
}

void Tail::Discard() {
  const log::Mark last = end();
  Stage()->active->DropAfter(last.time);
  Publish(last);
}

void Tail::Freeze() {
  const MutexLock lock(mutex_);
  freeze_asked_ = true;
  FreezeIfAsked();
}

void Tail::FreezeIfAsked() {
  if (staging_ || !std::exchange(freeze_asked_, false) || view_->frozen) return;
  if (end_ == view_->start && view_->active->bytes() == 0) return;
  // A key table that is handed on takes memory that could hold updates, so a large one is replaced
  // by an empty one. Either way the old table outlives this run, so the next run sets aside room
  // for half of it.
  std::shared_ptr<KeyTable> table = view_->active->table();
  const size_t table_bytes_max = bytes_max_ / 8 * 3;
  const size_t reserved_bytes = std::min(table->bytes(), table_bytes_max) / 2;
  if (table->bytes() > table_bytes_max) table = std::make_shared<KeyTable>();
  Show(
      {view_->start, view_->active, end_, std::make_shared<Run>(std::move(table), reserved_bytes)});
}

void Tail::Release(log::Mark materialized) {
  // Freeing a run takes milliseconds. Holding the old view here makes that happen after the lock is
  // released.
  const std::shared_ptr<const TailView> old_view = View();
  const MutexLock lock(mutex_);
  if (materialized.time > end_.time && !staging_) {
    end_ = materialized;
    Show({materialized, nullptr, materialized, std::make_shared<Run>()});
  } else if (view_->frozen && materialized.time >= view_->frozen_end.time) {
    Show({view_->frozen_end, nullptr, view_->frozen_end, view_->active});
  }
}

void Tail::Show(TailView view) {
  start_time_.store(view.start.time, std::memory_order_release);
  view_ = std::make_shared<const TailView>(std::move(view));
}

}  // namespace asof::index
