// What the benchmarks write: resources of about 440 bytes, and patches of about 25.
#ifndef ASOF_BENCH_WORKLOAD_H_
#define ASOF_BENCH_WORKLOAD_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace asof::bench {

inline constexpr size_t kResources = 100'000;
inline constexpr size_t kPatches = 3'000'000;
inline constexpr size_t kBatchSize = 1000;

// A serialized Device, whole or partial, and which resource it is for.
struct Write {
  uint32_t resource = 0;
  std::string value;
  std::string mask = {};  // For a patch: the mask under which an Update does what its Set does.
};

struct Workload {
  std::vector<std::string> keys;  // Each is a serialized Device with its name alone.
  std::vector<Write> resources;
  std::vector<Write> patches;  // Spread uniformly over the resources.

  // The same in every run.
  static const Workload& Get();
};

}  // namespace asof::bench

#endif  // ASOF_BENCH_WORKLOAD_H_
