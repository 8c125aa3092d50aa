// The groups of benchmarks. See docs/benchmarks.md.
#ifndef ASOF_BENCH_SUITES_H_
#define ASOF_BENCH_SUITES_H_

#include <benchmark/benchmark.h>

#include <chrono>
#include <cstddef>
#include <map>
#include <string>

namespace asof::bench {

// Each registers its benchmarks, in a file of its own.
void AddHistorySuite();
void AddSubscriberSuite();
void AddServerSuite();

class Stopwatch {
 public:
  double Rate(size_t count) const {
    return static_cast<double>(count) /
           std::chrono::duration<double>(Clock::now() - start_).count();
  }

 private:
  using Clock = std::chrono::steady_clock;

  const Clock::time_point start_ = Clock::now();
};

// Reports figures, and their ratios to a peer's from the same run.
class Ratios {
 public:
  // The ratio is called `name`_to_peer. It is left out if the peer has not run `task`.
  void Report(benchmark::State& state, const std::string& task, bool is_peer,
              const std::string& name, double value) {
    if (is_peer) of_peer_[task + name] = value;
    state.counters[name] = value;
    if (of_peer_.contains(task + name))
      state.counters[name + "_to_peer"] = value / of_peer_[task + name];
  }

 private:
  std::map<std::string, double> of_peer_;
};

}  // namespace asof::bench

#endif  // ASOF_BENCH_SUITES_H_
