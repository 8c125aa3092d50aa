// Measuring time, the heap and the disk.
#ifndef ASOF_BENCH_METERS_H_
#define ASOF_BENCH_METERS_H_

#include <malloc.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <filesystem>
#include <thread>
#include <vector>

namespace asof::bench {

class Stopwatch {
 public:
  double Seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }
  double Rate(size_t count) const { return static_cast<double>(count) / Seconds(); }

 private:
  using Clock = std::chrono::steady_clock;
  const Clock::time_point start_ = Clock::now();
};

// How many times a second `step(i)` runs, for i from zero until `count` or so many seconds.
template <typename Step>
double RateOf(size_t count, double seconds, const Step& step) {
  constexpr size_t kStepsPerLook = 16;
  const Stopwatch stopwatch;
  size_t done = 0;
  while (done < count && (done % kStepsPerLook != 0 || stopwatch.Seconds() < seconds)) step(done++);
  return stopwatch.Rate(done);
}

// Between two values it takes their mean.
inline double Quantile(std::vector<double> values, double fraction) {
  std::sort(values.begin(), values.end());
  const double place = fraction * static_cast<double>(values.size() - 1);
  const auto below = static_cast<size_t>(place);
  return (values[below] + values[below + (place > static_cast<double>(below) ? 1 : 0)]) / 2;
}

// The most by which the heap grows while it lives.
class HeapWatch {
 public:
  double PeakMebibytes() const { return static_cast<double>(peak_ - start_) / (1 << 20); }
  double NowMebibytes() const {
    return (static_cast<double>(InUse()) - static_cast<double>(start_)) / (1 << 20);
  }

 private:
  static size_t InUse() {
    const struct mallinfo2 info = mallinfo2();
    return info.uordblks + info.hblkhd;
  }

  const size_t start_ = InUse();
  std::atomic<size_t> peak_ = start_;
  const std::jthread sampler_{[this](const std::stop_token& stop) {
    for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(50))) {
      peak_ = std::max(peak_.load(), InUse());
    }
  }};
};

inline double MegabytesIn(const std::filesystem::path& directory) {
  uintmax_t bytes = 0;
  for (const auto& entry : std::filesystem::directory_iterator(directory))
    bytes += entry.file_size();
  return static_cast<double>(bytes) / 1e6;
}

}  // namespace asof::bench

#endif  // ASOF_BENCH_METERS_H_
