// gRPC's own services: health, and reflection over the stored schema.
#ifndef ASOF_SERVER_GRPC_BUILTIN_H_
#define ASOF_SERVER_GRPC_BUILTIN_H_

#include <string_view>

#include "server/api/service_registry.h"

namespace asof::server {

// Returns null if `path` is not a method of those services. `registries` must outlive the method.
MethodPtr FindBuiltIn(std::string_view path, api::RegistryCache& registries);

// Whether a call of the method at `path` has many requests, each with one reply.
bool IsConversation(std::string_view path);

}  // namespace asof::server

#endif  // ASOF_SERVER_GRPC_BUILTIN_H_
