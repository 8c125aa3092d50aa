// A progress bar on standard error.
#ifndef ASOF_TOOLS_ASOF_VIEW_PROGRESS_H_
#define ASOF_TOOLS_ASOF_VIEW_PROGRESS_H_

#include <chrono>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>

#include "core/text/input.h"

namespace asof::tools {

// The bar appears only on a terminal, and only once the work has taken a moment. It is erased at
// the end.
class Progress {
 public:
  Progress(std::string activity, std::string unit);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  // Cheap enough to call for every item. With no `fraction` there is a count but no bar.
  void Show(size_t count, std::optional<double> fraction = std::nullopt);

  // Shows how much of a file has been read.
  void Show(size_t count, const core::Input& input) {
    const auto size = static_cast<double>(input.size().value_or(0));
    Show(count,
         size > 0 ? std::optional(static_cast<double>(input.bytes_read()) / size) : std::nullopt);
  }

 private:
  using Clock = std::chrono::steady_clock;

  const std::string activity_;
  const std::string unit_;
  const bool enabled_;
  const Clock::time_point start_ = Clock::now();
  Clock::time_point next_;
  bool shown_ = false;
};

// ShowStages returns a callback that shows a bar for each stage of some work in turn, until the
// last copy of the callback is destroyed. With a total of zero, it shows only a count.
using OnStage = std::function<void(std::string_view stage, std::string_view unit, uint64_t done,
                                   uint64_t total)>;
OnStage ShowStages();

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_VIEW_PROGRESS_H_
