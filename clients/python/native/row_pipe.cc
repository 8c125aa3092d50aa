#include "clients/python/native/row_pipe.h"

#include <utility>

#include "clients/python/native/waiting.h"
#include "log/util/status.h"

namespace asof::python {

bool RowPipe::Write(std::string row) {
  constexpr size_t kHandedOverBytes = 256 << 10;
  written_.bytes += sizeof(row) + row.size();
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
    const absl::MutexLock lock(&mutex_);
    if (!mutex_.AwaitWithTimeout(absl::Condition(this, &RowPipe::CanWrite), kSignalInterval))
      continue;
    if (!is_broken_) handed_over_ = std::make_unique<Rows>(std::exchange(written_, {}));
    return !is_broken_;
  }
}

absl::Status RowPipe::ReadAll(const AddRow& add) {
  while (true) {
    std::unique_ptr<Rows> taken;
    {
      const absl::MutexLock lock(&mutex_, absl::Condition(this, &RowPipe::CanRead));
      if (is_broken_) return absl::CancelledError("the snapshot was not read to its end");
      taken = std::move(handed_over_);
    }
    for (const std::string& row : taken->rows) ASOF_RETURN_IF_ERROR(add(row, 0));
    if (taken->is_last) return absl::OkStatus();
  }
}

void RowPipe::Break() {
  const absl::MutexLock lock(&mutex_);
  is_broken_ = true;
}

}  // namespace asof::python
