// The file asof/v1/store.proto, for adding to the files of a store's schema.
#ifndef ASOF_SERVER_SERVICE_V1_SERVICE_FILE_H_
#define ASOF_SERVER_SERVICE_V1_SERVICE_FILE_H_

#include <memory>

#include "absl/status/statusor.h"
#include "core/schema/types.h"
#include "google/protobuf/descriptor.pb.h"

namespace asof::server {

struct TypesWithService {
  std::unique_ptr<const core::Types> types;
  const google::protobuf::ServiceDescriptor* service;
};

// Builds `files` together with that file and its comments. They share one pool, so that the JSON of
// an Any in a request can be of any model. If the schema has taken some of the file's names, the
// service is given another package.
absl::StatusOr<TypesWithService> BuildWithService(google::protobuf::FileDescriptorSet files);

}  // namespace asof::server

#endif  // ASOF_SERVER_SERVICE_V1_SERVICE_FILE_H_
