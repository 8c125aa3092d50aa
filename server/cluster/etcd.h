// A client of etcd, which fails over from one member to the next.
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

// How long to keep trying. It is longer than etcd takes to elect a leader of its own.
inline constexpr std::chrono::seconds kEtcdPatience{3};

// What one member of etcd says of itself.
struct EtcdReport {
  std::string endpoint;
  int64_t revision = 0;
  int64_t raft_index = 0;
  size_t file_bytes = 0;   // This is the size that etcd holds against its quota.
  size_t used_bytes = 0;   // The file without its free pages.
  size_t quota_bytes = 0;  // Zero if it is not known.
  std::optional<bool> has_space_alarm;
};

// Whether etcd has refused a request because of its quota.
bool IsOutOfSpace(const absl::Status& status);
// Whether etcd has refused a request because it has compacted that revision.
bool IsCompacted(const absl::Status& status);

// Thread-safe. An error is PERMISSION_DENIED if the credentials are at fault, and otherwise
// UNAVAILABLE.
class Etcd {
 public:
  enum class Tries : uint8_t {
    kOnce,     // One try, with a short timeout.
    kPatient,  // Tries for kEtcdPatience. The request may be carried out more than once.
  };

  // Checks the options and reads their files. It does not wait for any member.
  static absl::StatusOr<std::unique_ptr<Etcd>> Make(
      const EtcdOptions& options, std::function<void(const std::string&)> warn = {});

  virtual ~Etcd() = default;

  // `method` is a name such as "KV/Txn".
  template <typename Response>
  absl::StatusOr<Response> Call(const char* method, const google::protobuf::MessageLite& request,
                                Tries tries) {
    Response response;
    absl::Status status = Exchange(method, request, response, tries);
    if (!status.ok()) return status;
    return response;
  }

  // Calls `on_change` soon after most changes in `range`, and sometimes when nothing has changed.
  // Returns when `on_change` returns false, `stop` is requested, or the connection to the member is
  // lost.
  virtual void Watch(const etcd::Range& range, const std::stop_token& stop,
                     const std::function<bool()>& on_change) = 0;

  virtual size_t endpoint_count() const = 0;

  // Asks a member about itself: the one at `endpoint`, or else the one in use. If only root may ask
  // for the member's status, or the status lacks a quota that is wanted, it reads the member's
  // metrics. PERMISSION_DENIED if it can get neither.
  virtual absl::StatusOr<EtcdReport> Inspect(std::optional<size_t> endpoint, bool wants_quota) = 0;

  // Has the member give its free pages back. The member serves nothing meanwhile.
  virtual absl::Status Defragment(size_t endpoint, const std::stop_token& stop) = 0;

  // From now on, no request is tried twice. This is for shutting down.
  virtual void LosePatience() = 0;

 private:
  virtual absl::Status Exchange(const char* method, const google::protobuf::MessageLite& request,
                                google::protobuf::MessageLite& response, Tries tries) = 0;
};

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_ETCD_H_
