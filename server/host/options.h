// How a server is set up. See docs/server.md.
#ifndef ASOF_SERVER_HOST_OPTIONS_H_
#define ASOF_SERVER_HOST_OPTIONS_H_

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "core/limits.h"
#include "server/host/console_file.h"

namespace asof::server {

struct Bounds {
  size_t connections_max = 4096;
  size_t frame_bytes_max = size_t{32} << 20;
  size_t items_max = 100'000;  // The elements of all the lists in one call.

  // For each connection, of the calls that are in flight.
  size_t calls_max = 1024;
  size_t call_bytes_max = size_t{64} << 20;

  // For all connections together, beyond a small allowance for each.
  size_t buffered_bytes_max = size_t{512} << 20;

  std::chrono::nanoseconds idle_timeout = std::chrono::minutes(5);
  // For a hello or a frame to arrive whole, and for a client to read any of its replies.
  std::chrono::nanoseconds stall_timeout = std::chrono::seconds(30);
  std::chrono::nanoseconds drain_timeout = std::chrono::seconds(5);

  // A plan is one commit, which cannot be sent in parts, so it has bounds of its own. While a frame
  // is parsed, its bytes count three times towards the buffers.
  size_t PlanFrameBytesMax() const {
    return std::max(frame_bytes_max, std::min(buffered_bytes_max / 4, 2 * core::kPlanLimit.bytes));
  }
  size_t ItemsMax(bool is_plan) const {
    return is_plan ? std::max(items_max, core::kPlanWritesMax) : items_max;
  }
};

// What the TLS files hold.
struct PemFiles {
  std::string certificate;
  std::string key;
};

struct ServerOptions {
  std::string listen = "127.0.0.1:7420";
  std::string tokens_file = {};
  std::string tls_certificate_file = {};
  std::string tls_key_file = {};
  // Whether it may listen beyond loopback without both TLS and tokens.
  bool insecure = false;
  Bounds bounds = {};
  // Where to serve gRPC and HTTP as well, if anywhere.
  std::string grpc = {};
  std::string http = {};
  // Further names by which HTTP clients may call this server.
  std::vector<std::string> http_hosts = {};
  // The other origins whose web pages may call over HTTP, each as CanonicalOrigin returns it.
  std::vector<std::string> http_origins = {};
  // What HTTP serves under /ui/.
  std::span<const ConsoleFile> console = {};
  // Told of each connection that is refused or cut off. Called from many threads.
  std::function<void(const std::string&)> warn = {};
};

}  // namespace asof::server

#endif  // ASOF_SERVER_HOST_OPTIONS_H_
