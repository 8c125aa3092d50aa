#include "clients/python/native/notices.h"

#include <utility>

#include "clients/python/native/errors.h"

namespace asof::python {

void Notices::AddConnectionChange(const absl::Status& status) {
  Add({status.ok() ? Kind::kConnectedAgain : Kind::kConnectionLost, std::string(status.message())});
}

void Notices::Add(Notice notice) {
  constexpr size_t kKeptMax = 100;
  const MutexLock lock(mutex_);
  if (notices_.size() == kKeptMax) notices_.pop_front();
  notices_.push_back(std::move(notice));
  has_any_ = true;
}

void Notices::Issue() {
  if (!has_any_.load(std::memory_order_relaxed)) return;
  std::deque<Notice> notices;
  {
    const MutexLock lock(mutex_);
    notices.swap(notices_);
    has_any_ = false;
  }
  const py::object logger = py::module_::import("logging").attr("getLogger")("asof");
  for (const Notice& notice : notices) {
    switch (notice.kind) {
      case Kind::kWarning:
        Warn(notice.message);
        break;
      case Kind::kConnectionLost:
        logger.attr("warning")("%s; trying again", TextObject(notice.message));
        break;
      case Kind::kConnectedAgain:
        logger.attr("info")("connected again");
        break;
    }
  }
}

}  // namespace asof::python
