// A client of etcd, which turns from one member to the next.
#ifndef ASOF_SERVER_CLUSTER_ETCD_H_
#define ASOF_SERVER_CLUSTER_ETCD_H_

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>

#include "absl/status/statusor.h"
#include "cluster/etcd.pb.h"
#include "server/cluster/options.h"

namespace asof::server::cluster {

// Longer than etcd takes to elect a leader of its own.
inline constexpr std::chrono::seconds kEtcdPatience{3};

// What one member of etcd says of itself.
struct EtcdReport {
  std::string endpoint;
  int64_t revision = 0;
  int64_t raft_index = 0;
  size_t file_bytes = 0;   // This is what etcd holds against its quota.
  size_t used_bytes = 0;   // The file without its free pages.
  size_t quota_bytes = 0;  // Zero if it is not known.
  std::optional<bool> has_space_alarm;
};

// Whether etcd has refused a request because of its quota.
bool IsOutOfSpace(const absl::Status& status);
// Whether etcd has refused a request because it has compacted that revision.
bool IsCompacted(const absl::Status& status);

// Thread-safe. An error is PERMISSION_DENIED if the credentials are at fault, and else UNAVAILABLE.
class Etcd {
 public:
  enum class Tries : uint8_t {
    kOnce,     // Briefly.
    kPatient,  // The request may then be carried out more than once.
  };

  // It checks the options and reads their files, and waits for no member.
  static absl::StatusOr<std::unique_ptr<Etcd>> Make(
      const EtcdOptions& options, std::function<void(const std::string&)> warn = {});

  virtual ~Etcd() = default;

  // `method` is such as "KV/Txn".
  template <typename Response>
  absl::StatusOr<Response> Call(const char* method, const google::protobuf::MessageLite& request,
                                Tries tries) {
    Response response;
    absl::Status status = Exchange(method, request, response, tries);
    if (!status.ok()) return status;
    return response;
  }

  // Calls `on_change` soon after most changes, and at times for none. It returns when that returns
  // false, it is stopped, or it loses its member.
  virtual void Watch(const etcd::Range& range, const std::stop_token& stop,
                     const std::function<bool()>& on_change) = 0;

  virtual size_t endpoint_count() const = 0;

  // Asks the member at that endpoint, or else the one that is in use. Where only root may ask for a
  // member's status, or the status lacks a quota that is wanted, it reads the member's metrics.
  // PERMISSION_DENIED if neither is to be had.
  virtual absl::StatusOr<EtcdReport> Inspect(std::optional<size_t> endpoint, bool wants_quota) = 0;

  // Has that member give its free pages back. The member serves nothing meanwhile.
  virtual absl::Status Defragment(size_t endpoint, const std::stop_token& stop) = 0;

  // From now on, no request is tried twice.
  virtual void LosePatience() = 0;

 private:
  virtual absl::Status Exchange(const char* method, const google::protobuf::MessageLite& request,
                                google::protobuf::MessageLite& response, Tries tries) = 0;
};

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_ETCD_H_
