// All the services that one version of a schema has, declared or generated.
#ifndef ASOF_SERVER_API_SERVICE_REGISTRY_H_
#define ASOF_SERVER_API_SERVICE_REGISTRY_H_

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "core/schema/schema.h"
#include "log/util/mutex.h"
#include "server/api/aip/result.h"
#include "server/api/generate.h"
#include "server/service/method.h"

namespace asof::server::api {

// Immutable, and so thread-safe. Its methods last as long as it does.
class ServiceRegistry {
 public:
  static absl::StatusOr<std::shared_ptr<const ServiceRegistry>> Build(
      std::shared_ptr<const core::FullSchema> schema);

  const core::Schema& schema() const { return *schema_; }
  // The schema's files, and those that were generated.
  const core::Types& types() const { return *types_; }
  // The generated files that clients see: one for each model that has no service.
  const std::vector<GeneratedFile>& published() const { return published_; }
  // By full name, without those that only the /api/resources/ routes use.
  const std::map<std::string, const pb::ServiceDescriptor*>& services() const { return services_; }

  // By gRPC's path, "/fleet.DeviceService/GetOne". Null if there is none.
  const Method* Find(std::string_view path) const;
  const Method& Of(const pb::MethodDescriptor& rpc) const { return *Find(PathOf(rpc)); }
  // For the /api/resources/ routes. `name` has no model in it: "GetOne", "BatchUpdate". It
  // returns null for a method that a singleton lacks.
  const Method* ForRest(const core::Model& model, std::string_view name) const;

 private:
  explicit ServiceRegistry(std::shared_ptr<const core::FullSchema> schema)
      : schema_(std::move(schema)) {}

  static std::string PathOf(const pb::MethodDescriptor& rpc);
  void UseMethodsWithFiltersForRest();
  void AddStoreService(const pb::ServiceDescriptor& service);

  const std::shared_ptr<const core::FullSchema> schema_;
  std::unique_ptr<const core::Types> types_;
  std::optional<Declarations> declarations_;
  std::vector<GeneratedFile> published_;
  Operations operations_;
  std::map<std::string, const pb::ServiceDescriptor*> services_;
  absl::flat_hash_map<std::string, Method> methods_;
  std::map<std::pair<core::ModelId, std::string>, Method> rest_methods_;
};

// The registry of a store's newest schema, made when it is first needed. Thread-safe.
class RegistryCache {
 public:
  explicit RegistryCache(const core::ServedStore& store) : store_(store) {}

  absl::StatusOr<std::shared_ptr<const ServiceRegistry>> Current();

 private:
  const core::ServedStore& store_;
  Mutex mutex_;
  const core::Schema* schema_ ABSL_GUARDED_BY(mutex_) = nullptr;
  absl::StatusOr<std::shared_ptr<const ServiceRegistry>> current_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_SERVICE_REGISTRY_H_
