// Writing the .proto file of a model's service.
#ifndef ASOF_SERVER_API_GENERATE_H_
#define ASOF_SERVER_API_GENERATE_H_

#include <set>
#include <string>

#include "absl/status/statusor.h"
#include "core/schema/schema.h"
#include "google/protobuf/descriptor.pb.h"

namespace asof::server::api {

struct GeneratedFile {
  const core::Model* model = nullptr;
  std::string text;
  google::protobuf::FileDescriptorProto file;
};

enum class Flavor : uint8_t {
  kPublished,  // For gRPC's clients.
  kRest,       // For the /api/resources/ routes, where every write answers with values and a time.
};

// Takes the package of Flavor::kRest, which no user has seen, out of an error about a request.
absl::Status WithoutRestPackage(const core::MessagePlan& request, const absl::Status& error);

// Its files' names collide neither with the schema's nor with each other's.
class Generator {
 public:
  explicit Generator(const core::FullSchema& schema) : schema_(schema) {}

  absl::StatusOr<GeneratedFile> Generate(const core::Model& model, Flavor flavor);

 private:
  bool Claim(const google::protobuf::FileDescriptorProto& file);

  const core::FullSchema& schema_;
  std::set<std::string> taken_;
};

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_GENERATE_H_
