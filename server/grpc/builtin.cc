#include "server/grpc/builtin.h"

#include <algorithm>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "core/text/utf8.h"
#include "grpc/health/v1/health.pb.h"
#include "grpc/reflection/v1/reflection.pb.h"
#include "grpc/reflection/v1alpha/reflection.pb.h"
#include "log/util/status.h"
#include "server/host/cluster.h"
#include "server/service/method_table.h"

namespace asof::server {
namespace {

namespace pb = google::protobuf;
namespace health = grpc::health::v1;
namespace reflection = grpc::reflection::v1;

std::vector<const pb::FileDescriptor*> BuiltInFiles() {
  return {health::HealthCheckRequest::descriptor()->file(),
          reflection::ServerReflectionRequest::descriptor()->file(),
          grpc::reflection::v1alpha::ServerReflectionRequest::descriptor()->file()};
}

std::set<std::string> ServiceNames(const api::ServiceRegistry& registry) {
  std::set<std::string> names;
  for (const pb::FileDescriptor* file : BuiltInFiles())
    names.insert(std::string(file->service(0)->full_name()));
  for (const auto& [name, service] : registry.services()) names.insert(name);
  return names;
}

template <typename Message>
absl::StatusOr<Message> ParseAs(std::string_view bytes) {
  constexpr size_t kRequestBytesMax = 64 << 10;
  Message message;
  if (bytes.size() <= kRequestBytesMax && core::ParseQuietly(bytes, message)) return message;
  return Invalid("the bytes are not a valid ", Message::descriptor()->full_name());
}

absl::StatusOr<bool> IsServed(api::RegistryCache& registries, const std::string& service) {
  if (service.empty()) return true;
  ASOF_ASSIGN_OR_RETURN(const auto registry, registries.Current());
  return registry->services().contains(service) ||
         std::ranges::any_of(BuiltInFiles(), [&](const auto* file) {
           return file->service(0)->full_name() == service;
         });
}

using HealthStatus = health::HealthCheckResponse::ServingStatus;

absl::StatusOr<HealthStatus> HealthOf(const core::ServedStore& store,
                                      api::RegistryCache& registries, const std::string& service) {
  ASOF_ASSIGN_OR_RETURN(const bool is_served, IsServed(registries, service));
  if (!is_served) return health::HealthCheckResponse::SERVICE_UNKNOWN;
  return Readiness(store).ok() ? health::HealthCheckResponse::SERVING
                               : health::HealthCheckResponse::NOT_SERVING;
}

std::string HealthReply(HealthStatus status) {
  health::HealthCheckResponse response;
  response.set_status(status);
  return response.SerializeAsString();
}

absl::StatusOr<Replies> CheckHealth(const core::ServedStore& store, api::RegistryCache& registries,
                                    std::string_view bytes) {
  ASOF_ASSIGN_OR_RETURN(const auto request, ParseAs<health::HealthCheckRequest>(bytes));
  ASOF_ASSIGN_OR_RETURN(const HealthStatus status, HealthOf(store, registries, request.service()));
  if (status == health::HealthCheckResponse::SERVICE_UNKNOWN)
    return absl::NotFoundError(Cat("there is no service ", core::Quoted(request.service())));
  return OneReply(std::nullopt, HealthReply(status));
}

absl::StatusOr<Replies> WatchHealth(const core::ServedStore& store, api::RegistryCache& registries,
                                    std::string_view bytes) {
  ASOF_ASSIGN_OR_RETURN(const auto request, ParseAs<health::HealthCheckRequest>(bytes));
  Replies replies{
      std::nullopt,
      [&store, &registries, service = request.service(),
       sent = std::optional<HealthStatus>()](std::string& message) mutable -> absl::StatusOr<Step> {
        ASOF_ASSIGN_OR_RETURN(const HealthStatus status, HealthOf(store, registries, service));
        if (std::exchange(sent, status) == status) return Step::kCaughtUp;
        message = HealthReply(status);
        return Step::kItem;
      }};
  replies.poll_interval = std::chrono::milliseconds(250);  // Health can change with no commit.
  return replies;
}

const pb::FileDescriptor* FindFile(const pb::DescriptorPool& pool,
                                   const reflection::ServerReflectionRequest& request) {
  if (request.has_file_by_filename()) return pool.FindFileByName(request.file_by_filename());
  if (request.has_file_containing_symbol())
    return pool.FindFileContainingSymbol(request.file_containing_symbol());
  const reflection::ExtensionRequest& wanted = request.file_containing_extension();
  const pb::Descriptor* type = pool.FindMessageTypeByName(wanted.containing_type());
  const pb::FieldDescriptor* extension =
      type == nullptr ? nullptr : pool.FindExtensionByNumber(type, wanted.extension_number());
  return extension == nullptr ? nullptr : extension->file();
}

// The file first, and then all that it imports.
absl::Status ReflectFile(const pb::DescriptorPool& pool,
                         const reflection::ServerReflectionRequest& request,
                         reflection::ServerReflectionResponse& response) {
  const pb::FileDescriptor* found = FindFile(pool, request);
  if (found == nullptr) {
    found = FindFile(*pb::DescriptorPool::generated_pool(), request);
    if (std::ranges::count(BuiltInFiles(), found) == 0)
      return absl::NotFoundError("the schema does not have it");
  }
  std::vector<const pb::FileDescriptor*> files = {found};
  for (size_t i = 0; i < files.size(); ++i) {
    pb::FileDescriptorProto proto;
    files[i]->CopyTo(&proto);
    files[i]->CopySourceCodeInfoTo(&proto);
    files[i]->CopyJsonNameTo(&proto);
    response.mutable_file_descriptor_response()->add_file_descriptor_proto(
        proto.SerializeAsString());
    for (int j = 0; j < files[i]->dependency_count(); ++j) {
      if (std::ranges::count(files, files[i]->dependency(j)) == 0)
        files.push_back(files[i]->dependency(j));
    }
  }
  return absl::OkStatus();
}

absl::Status ReflectExtensions(const pb::DescriptorPool& pool, const std::string& name,
                               reflection::ServerReflectionResponse& response) {
  const pb::Descriptor* type = pool.FindMessageTypeByName(name);
  if (type == nullptr) return absl::NotFoundError("the schema has no such message");
  std::vector<const pb::FieldDescriptor*> extensions;
  pool.FindAllExtensions(type, &extensions);
  reflection::ExtensionNumberResponse& numbers = *response.mutable_all_extension_numbers_response();
  numbers.set_base_type_name(name);
  for (const pb::FieldDescriptor* extension : extensions)
    numbers.add_extension_number(extension->number());
  return absl::OkStatus();
}

absl::StatusOr<Replies> Reflect(api::RegistryCache& registries, std::string_view bytes) {
  ASOF_ASSIGN_OR_RETURN(const auto request, ParseAs<reflection::ServerReflectionRequest>(bytes));
  ASOF_ASSIGN_OR_RETURN(const auto registry, registries.Current());
  const pb::DescriptorPool& pool = registry->types().pool();
  reflection::ServerReflectionResponse response;
  response.set_valid_host(request.host());
  *response.mutable_original_request() = request;
  absl::Status status;
  if (request.has_list_services()) {
    for (const std::string& name : ServiceNames(*registry))
      response.mutable_list_services_response()->add_service()->set_name(name);
  } else if (request.has_all_extension_numbers_of_type()) {
    status = ReflectExtensions(pool, request.all_extension_numbers_of_type(), response);
  } else {
    status = ReflectFile(pool, request, response);
  }
  if (!status.ok()) {
    response.mutable_error_response()->set_error_code(status.raw_code());
    response.mutable_error_response()->set_error_message(std::string(status.message()));
  }
  return OneReply(std::nullopt, response.SerializeAsString());
}

}  // namespace

bool IsConversation(std::string_view path) {
  // The two versions' messages are the same on the wire.
  return path == "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo" ||
         path == "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo";
}

MethodPtr FindBuiltIn(std::string_view path, api::RegistryCache& registries) {
  const bool watches = path == "/grpc.health.v1.Health/Watch";
  if (!watches && path != "/grpc.health.v1.Health/Check" && !IsConversation(path)) return nullptr;
  const std::string_view rule = IsConversation(path) ? "Reflect"
                                : watches            ? "WatchHealth"
                                                     : "CheckHealth";
  Method method{.rule = RuleOf(rule), .streams = watches, .reads_past = false};
  method.open = [&registries, watches, reflects = IsConversation(path)](const Context& context,
                                                                        std::string_view request) {
    if (reflects) return Reflect(registries, request);
    return (watches ? WatchHealth : CheckHealth)(context.store, registries, request);
  };
  return std::make_shared<const Method>(std::move(method));
}

}  // namespace asof::server
