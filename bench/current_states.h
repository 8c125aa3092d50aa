// How the peers merge: in memory, with generated code, so that a write reads nothing.
#ifndef ASOF_BENCH_CURRENT_STATES_H_
#define ASOF_BENCH_CURRENT_STATES_H_

#include <string>
#include <string_view>
#include <vector>

#include "bench/workload.h"
#include "device.pb.h"

namespace asof::bench {

// What a Set does to a Device.
inline void MergePatch(std::string_view bytes, ::bench::Device& device) {
  thread_local ::bench::Device patch;
  patch.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()));
  for (const auto& [name, port] : patch.ports()) (*device.mutable_ports())[name].MergeFrom(port);
  patch.clear_ports();
  device.MergeFrom(patch);
}

// It lasts until this thread's next call.
inline const std::string& Serialized(const ::bench::Device& device) {
  thread_local std::string bytes;
  device.SerializeToString(&bytes);
  return bytes;
}

// Returns a stored resource, which may be empty, with a patch merged in. It lasts as Serialized's
// does.
inline const std::string& Patched(std::string_view stored, std::string_view patch) {
  thread_local ::bench::Device device;
  device.ParseFromArray(stored.data(), static_cast<int>(stored.size()));
  MergePatch(patch, device);
  return Serialized(device);
}

// Threads may use it at once, for different resources.
class CurrentStates {
 public:
  explicit CurrentStates(const Workload& workload) : states_(workload.keys.size()) {}

  const ::bench::Device& Apply(const Write& write) {
    MergePatch(write.value, states_[write.resource]);
    return states_[write.resource];
  }

 private:
  std::vector<::bench::Device> states_;
};

}  // namespace asof::bench

#endif  // ASOF_BENCH_CURRENT_STATES_H_
