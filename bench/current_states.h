// How the peers merge: in memory, with generated code, so that a write reads nothing.
#ifndef ASOF_BENCH_CURRENT_STATES_H_
#define ASOF_BENCH_CURRENT_STATES_H_

#include <string>
#include <vector>

#include "bench/workload.h"
#include "device.pb.h"

namespace asof::bench {

class CurrentStates {
 public:
  // Returns the whole new version, which lasts until the next call.
  const std::string& Apply(const Write& write) {
    ::bench::Device& device = states_[write.resource];
    patch_.ParseFromString(write.value);
    for (const auto& [name, port] : patch_.ports()) (*device.mutable_ports())[name].MergeFrom(port);
    patch_.clear_ports();
    device.MergeFrom(patch_);
    device.SerializeToString(&version_);
    return version_;
  }

 private:
  std::vector<::bench::Device> states_{kResources};
  ::bench::Device patch_;
  std::string version_;
};

}  // namespace asof::bench

#endif  // ASOF_BENCH_CURRENT_STATES_H_
