// A client of etcd, which turns from one member to the next.
#ifndef ASOF_SERVER_CLUSTER_ETCD_H_
#define ASOF_SERVER_CLUSTER_ETCD_H_

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <stop_token>

#include "absl/status/statusor.h"
#include "cluster/etcd.pb.h"
#include "server/cluster/options.h"

namespace asof::server::cluster {

// Longer than etcd takes to elect a leader of its own.
inline constexpr std::chrono::seconds kEtcdPatience{3};

// Thread-safe. An error is PERMISSION_DENIED if the credentials are at fault, and else UNAVAILABLE.
class Etcd {
 public:
  enum class Tries : uint8_t {
    kOnce,     // Briefly.
    kPatient,  // The request may then be carried out more than once.
  };

  // It checks the options and reads their files, and waits for no member.
  static absl::StatusOr<std::unique_ptr<Etcd>> Make(const EtcdOptions& options);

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

  // From now on, no request is tried twice.
  virtual void LosePatience() = 0;

 private:
  virtual absl::Status Exchange(const char* method, const google::protobuf::MessageLite& request,
                                google::protobuf::MessageLite& response, Tries tries) = 0;
};

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_ETCD_H_
