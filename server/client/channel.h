// A client's connection, which is made again whenever a call needs it.
#ifndef ASOF_SERVER_CLIENT_CHANNEL_H_
#define ASOF_SERVER_CLIENT_CHANNEL_H_

#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/client.h"
#include "server/client/call_table.h"
#include "server/protocol/address.h"

namespace asof::server {

// Thread-safe. It has one thread for the network, and one for callbacks, so that those can read.
// It closes when its last pointer is gone, after it has finished the writes that were started.
class Channel {
 public:
  static absl::StatusOr<std::shared_ptr<Channel>> Make(const std::vector<Address>& addresses,
                                                       const ConnectOptions& options);

  virtual ~Channel() = default;

  virtual CallTable& calls() = 0;
  virtual bool IsCallbackThread() const = 0;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_CLIENT_CHANNEL_H_
