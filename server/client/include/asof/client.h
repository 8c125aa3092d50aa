// A store that an asofd serves. Link asof::client. See docs/client.md.
#ifndef ASOF_CLIENT_H_
#define ASOF_CLIENT_H_

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "asof/asof.h"  // IWYU pragma: export

namespace asof {

struct ConnectOptions {
  std::string token = {};
  // For tls://, a PEM file of the authorities to trust. If it is empty, the system's are.
  std::string tls_ca_file = {};
  // How long a call waits for a server that cannot be reached, before it is UNAVAILABLE. A
  // subscription waits for good.
  std::chrono::nanoseconds unreachable_after = std::chrono::seconds(4);
  // How long a call may take in all, before it is DEADLINE_EXCEEDED. For a stream or a
  // subscription, it is the time to open.
  std::optional<std::chrono::nanoseconds> call_timeout = {};
  // Gets the reason when a connection that was in use is lost, and OK when there is one again. It
  // runs on the network thread, so it must be quick, and must not use the store.
  std::function<void(const absl::Status&)> on_connection = {};
  // Whether a node of a cluster may answer from what it holds, which can lack the latest writes.
  bool stale_reads = false;
  // Gets what the server says of a write that it has made, but perhaps not as it was meant: once a
  // connection for each cause. It runs as `on_connection` does.
  std::function<void(const std::string&)> on_warning = {};
};

// `url` is tcp://HOST:PORT or tls://HOST:PORT, or for a cluster several, with commas between them.
// It uses the first that answers, and then returns.
//
// The store connects again by itself. Calls, streams and subscriptions carry on, and no write is
// made twice. A write that ends in UNAVAILABLE or DEADLINE_EXCEEDED may have been made: to retry it
// yourself, give it a `request_id`.
absl::StatusOr<std::shared_ptr<Store>> Connect(std::string_view url,
                                               const ConnectOptions& options = {});

}  // namespace asof

#endif  // ASOF_CLIENT_H_
