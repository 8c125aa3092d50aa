// What the benchmarks write: resources, and then patches of about 25 bytes.
#ifndef ASOF_BENCH_WORKLOAD_H_
#define ASOF_BENCH_WORKLOAD_H_

#include <cstdint>
#include <limits>
#include <random>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace asof::bench {

inline constexpr std::string_view kModel = "bench.Device";
inline constexpr size_t kBatchSize = 1000;
inline constexpr size_t kInFlight = 64;
inline constexpr size_t kPatchesPerCommit = 100;

// A serialized Device, whole or partial, and which resource it is for.
struct Write {
  uint32_t resource = 0;
  std::string value;
  uint32_t masks = 0;  // For a patch: their place among the workload's.
};
using Writes = std::span<const Write>;

// Under each of these, an Update leaves a resource as a patch's Set does.
struct Masks {
  std::string exact;      // It names the patch's scalars.
  std::string clearing;   // Those, and a field that is never set.
  std::string replacing;  // The same as `exact`, but it names a port that is given whole.
};

struct Shape {
  size_t resources = 100'000;
  size_t patches = 3'000'000;
  size_t ports = 8;  // So many make a resource of about 440 bytes.
  bool zipf = false;
  bool whole_ports = false;  // Then each patch has one port, with all its fields.
  // Then resources are of 200 to 900 bytes and full of random ids, whatever `ports` is, and the
  // patches can be made in commits of kPatchesPerCommit, none of which has a resource twice.
  bool ordinary = false;

  bool operator==(const Shape&) const = default;
};

// A resource, just after a write. Those are numbered from zero, the resources' own first.
struct Query {
  static constexpr size_t kNow = std::numeric_limits<size_t>::max();

  uint32_t resource = 0;
  size_t write = kNow;
};

struct Workload {
  Shape shape;
  std::vector<std::string> keys;  // Each is a serialized Device with its name alone.
  std::vector<Write> resources;
  std::vector<Write> patches;
  std::vector<Masks> masks;

  // The same in every run. It is made at the first call, and kept.
  static const Workload& Of(const Shape& shape);

  // Resources are asked for as often as they are patched, at times spread over those patches.
  std::vector<Query> Queries(size_t count, size_t patches_written, uint32_t seed) const;
};

// Throws unless `answers` mean the same as all earlier ones under this `name`.
void CheckAnswers(const std::string& name, const std::vector<std::string>& answers);

}  // namespace asof::bench

#endif  // ASOF_BENCH_WORKLOAD_H_
