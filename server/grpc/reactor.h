// Moving one gRPC call's messages.
#ifndef ASOF_SERVER_GRPC_REACTOR_H_
#define ASOF_SERVER_GRPC_REACTOR_H_

#include <grpcpp/generic/async_generic_service.h>

#include <memory>

#include "server/api/call.h"
#include "server/api/surface.h"

namespace asof::server {

// It deletes itself when the call is done.
grpc::ServerGenericBidiReactor* NewReactor(Hub& hub, api::Surfaces& surfaces,
                                           std::shared_ptr<api::Peer> peer,
                                           grpc::GenericCallbackServerContext& context);

}  // namespace asof::server

#endif  // ASOF_SERVER_GRPC_REACTOR_H_
