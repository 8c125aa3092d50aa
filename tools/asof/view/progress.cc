#include "tools/asof/view/progress.h"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <iostream>
#include <memory>
#include <utility>

#include "absl/strings/str_format.h"
#include "log/util/status.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {
namespace {

constexpr std::chrono::milliseconds kInterval{100};
constexpr int kBarWidth = 24;
constexpr const char* kClearLine = "\r\x1b[K";

}  // namespace

Progress::Progress(std::string activity, std::string unit)
    : activity_(std::move(activity)),
      unit_(std::move(unit)),
      enabled_(IsCapableTerminal(STDERR_FILENO)),
      next_(start_ + kInterval) {}

Progress::~Progress() {
  if (shown_) std::cerr << kClearLine << std::flush;
}

void Progress::Show(size_t count, std::optional<double> fraction) {
  if (!enabled_) return;
  const Clock::time_point now = Clock::now();
  if (now < next_) return;
  next_ = now + kInterval;
  shown_ = true;
  const double seconds = std::chrono::duration<double>(now - start_).count();
  std::string bar;
  std::string left;
  if (fraction && *fraction > 0) {
    const double done = std::min(*fraction, 1.0);
    for (int i = 0; i < kBarWidth; ++i) bar += i < done * kBarWidth ? "█" : "░";
    absl::StrAppendFormat(&bar, " %3.0f%%  ", std::floor(100 * done));
    left = absl::StrFormat("  %.0f s left", std::ceil(seconds * (1 - done) / done));
  }
  const std::string line = Cat(activity_, " ", bar, WithCommas(count), " ", unit_, left);
  std::cerr << kClearLine + Shorten(line, TerminalColumns(STDERR_FILENO) - 1) << std::flush;
}

OnStage ShowStages() {
  struct Shown {
    std::string stage;
    std::optional<Progress> bar;
  };
  return [shown = std::make_shared<Shown>()](std::string_view stage, std::string_view unit,
                                             uint64_t done, uint64_t total) {
    if (shown->stage != stage) {
      shown->stage = stage;
      shown->bar.emplace(shown->stage, std::string(unit));
    }
    shown->bar->Show(done, total == 0 ? 0 : static_cast<double>(done) / static_cast<double>(total));
  };
}

}  // namespace asof::tools
