// A server that keeps history, on loopback, with a client for it.
#ifndef ASOF_BENCH_REMOTE_H_
#define ASOF_BENCH_REMOTE_H_

#include <filesystem>
#include <memory>

#include "bench/workload.h"

namespace asof::bench {

// It starts with the workload's resources. A failure throws.
class Remote {
 public:
  virtual ~Remote() = default;

  // These make a call for each, with so many under way.
  virtual void Apply(Writes patches) = 0;
  virtual std::vector<std::string> Read(std::span<const Query> queries, size_t in_flight) = 0;

  // Does the work in the background that the writes have left. Resume follows it.
  virtual void Settle() {}
  virtual void Resume() {}
};

std::unique_ptr<Remote> StartAsofd(const Workload& workload,
                                   const std::filesystem::path& directory);
std::unique_ptr<Remote> StartAsofdForGrpc(const Workload& workload,
                                          const std::filesystem::path& directory);
// It keeps every version whole, which for a large workload passes its default quota.
inline constexpr const char* kEtcdQuota = "--quota-backend-bytes=8000000000";
std::unique_ptr<Remote> ConnectToEtcd(const Workload& workload, const std::string& address);

}  // namespace asof::bench

#endif  // ASOF_BENCH_REMOTE_H_
