// Moving gRPC calls' messages, on a completion queue.
#ifndef ASOF_SERVER_GRPC_REACTOR_H_
#define ASOF_SERVER_GRPC_REACTOR_H_

#include <grpcpp/generic/async_generic_service.h>

#include <atomic>
#include <functional>
#include <memory>
#include <string>
#include <thread>

#include "server/api/service_registry.h"
#include "server/service/standalone_call.h"

namespace asof::server {

struct ReactorSetup {
  Hub& hub;
  api::RegistryCache& registries;
  grpc::AsyncGenericService& service;
  std::function<std::shared_ptr<Peer>(const std::string& address)> peer_at;
  // The calls that are awaited or under way. They can outlast the server, and still use their
  // queue.
  mutable std::atomic<int> live = 0;
};

// Returns a thread that takes calls, until the queue has shut down. The
// callback API would hand each call between two more threads.
std::thread StartReactors(const ReactorSetup& setup, grpc::ServerCompletionQueue& queue);

}  // namespace asof::server

#endif  // ASOF_SERVER_GRPC_REACTOR_H_
