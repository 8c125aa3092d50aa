// Calls from this node to another.
#ifndef ASOF_SERVER_CLUSTER_MESSENGER_H_
#define ASOF_SERVER_CLUSTER_MESSENGER_H_

#include <memory>
#include <string>

#include "absl/functional/function_ref.h"
#include "server/client/channel.h"
#include "server/cluster/options.h"

namespace asof::server::cluster {

// For one thread at a time. It keeps its connection for as long as the address stays the same.
class Messenger {
 public:
  explicit Messenger(const ClusterOptions& options) : ca_file_(options.ca_file) {}

  struct Recipient {
    const std::string& address;
    const std::string& secret;
  };

  // Sends a call, and waits for the reply for as long as `is_wanted` returns true. Every failure is
  // UNAVAILABLE.
  absl::Status Ask(const Recipient& to, const wire::ClientFrame& frame,
                   google::protobuf::MessageLite& reply, absl::FunctionRef<bool()> is_wanted);

 private:
  absl::StatusOr<std::string> Try(const Recipient& to, const wire::ClientFrame& frame,
                                  absl::FunctionRef<bool()> is_wanted);

  const std::string ca_file_;
  std::string address_;
  std::shared_ptr<Channel> channel_;
};

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_MESSENGER_H_
