#include "clients/python/native/row_pipe.h"

#include <utility>

#include "clients/python/native/waiting.h"
#include "log/util/status.h"

namespace asof::python {

bool RowPipe::Write(std::string row) {
  constexpr size_t kHandedOverBytes = 256 << 10;
  written_.bytes += sizeof(std::string) + row.size();
  written_.rows.push_back(std::move(row));
  return written_.bytes < kHandedOverBytes || Flush();
}

void RowPipe::End() {
  written_.is_last = true;
  Flush();
}

bool RowPipe::Flush() {
  while (true) {
    CheckSignals();
    const GilReleased released;
    MutexLock lock(mutex_);
    if (!is_broken_ && handed_over_) changed_.wait_for(lock, kSignalInterval);
    if (is_broken_) return false;
    if (handed_over_) continue;
    handed_over_ = std::make_unique<Rows>(std::exchange(written_, {}));
    changed_.notify_all();
    return true;
  }
}

absl::Status RowPipe::ReadAll(const AddRow& add) {
  while (true) {
    std::unique_ptr<Rows> taken;
    {
      MutexLock lock(mutex_);
      while (!is_broken_ && !handed_over_) changed_.wait(lock);
      if (is_broken_) return absl::CancelledError("the snapshot was not read to its end");
      taken = std::move(handed_over_);
      changed_.notify_all();
    }
    for (const std::string& row : taken->rows) ASOF_RETURN_IF_ERROR(add(row, 0));
    if (taken->is_last) return absl::OkStatus();
  }
}

void RowPipe::Break() {
  const MutexLock lock(mutex_);
  is_broken_ = true;
  changed_.notify_all();
}

}  // namespace asof::python
