#include "server/api/service_registry.h"

#include <algorithm>
#include <cstdlib>
#include <set>
#include <utility>

#include "log/util/status.h"
#include "server/api/binder.h"
#include "server/api/cloudvision/methods.h"
#include "server/service/method_table.h"
#include "server/service/v1/service_file.h"

namespace asof::server::api {
namespace {

std::set<const core::Model*> ModelsWithServices(const core::FullSchema& schema) {
  Operations operations;
  const Declarations declarations(schema.types());
  Binder binder(schema, schema.types(), declarations, operations);
  for (const pb::FileDescriptor* file : schema.types().files())
    ForEachRpc(*file, [&](const pb::MethodDescriptor& rpc) { binder.Bind(rpc); });
  return binder.served();
}

}  // namespace

absl::StatusOr<std::shared_ptr<const ServiceRegistry>> ServiceRegistry::Build(
    std::shared_ptr<const core::FullSchema> full_schema) {
  std::shared_ptr<ServiceRegistry> registry(new ServiceRegistry(std::move(full_schema)));
  const core::FullSchema& schema = *registry->schema_;
  const std::set<const core::Model*> served = ModelsWithServices(schema);
  pb::FileDescriptorSet files = schema.stored().files();
  // Otherwise no other file could import it.
  for (pb::FileDescriptorProto& file : *files.mutable_file()) {
    if (file.options().optimize_for() == pb::FileOptions::LITE_RUNTIME)
      file.mutable_options()->clear_optimize_for();
  }
  std::vector<GeneratedFile> for_rest;
  Generator generator(schema);
  for (const core::Model& model : schema.models()) {
    ASOF_ASSIGN_OR_RETURN(for_rest.emplace_back(), generator.Generate(model, Flavor::kRest));
    *files.add_file() = for_rest.back().file;
    if (served.contains(&model)) continue;
    ASOF_ASSIGN_OR_RETURN(registry->published_.emplace_back(),
                          generator.Generate(model, Flavor::kPublished));
    *files.add_file() = registry->published_.back().file;
  }
  ASOF_ASSIGN_OR_RETURN(TypesWithService built, BuildWithService(std::move(files)));
  registry->types_ = std::move(built.types);

  Binder binder(schema, *registry->types_, registry->declarations_.emplace(*registry->types_),
                registry->operations_);
  const auto file_named = [&](const std::string& name) -> const pb::FileDescriptor& {
    return *registry->types_->pool().FindFileByName(name);
  };
  const auto publish = [&](const std::string& name, const core::Model* generated_for) {
    ForEachRpc(file_named(name), [&](const pb::MethodDescriptor& rpc) {
      registry->services_[std::string(rpc.service()->full_name())] = rpc.service();
      registry->methods_.insert_or_assign(PathOf(rpc), binder.Bind(rpc, generated_for));
    });
  };
  for (const pb::FileDescriptor* file : schema.types().files())
    publish(std::string(file->name()), nullptr);
  for (const GeneratedFile& each : registry->published_) publish(each.file.name(), each.model);
  // One that has had to move to another package still answers its old clients.
  for (const GeneratedFile& each : registry->published_) {
    const std::string_view home = each.model->plan->descriptor->file()->package();
    const std::string name = Cat(home, home.empty() ? "" : ".", each.file.service(0).name());
    if (registry->services_.contains(name)) continue;
    ForEachRpc(file_named(each.file.name()), [&](const pb::MethodDescriptor& rpc) {
      registry->methods_.try_emplace(Cat("/", name, "/", rpc.name()), binder.Bind(rpc, each.model));
    });
  }
  for (const GeneratedFile& each : for_rest) {
    ForEachRpc(file_named(each.file.name()), [&](const pb::MethodDescriptor& rpc) {
      const std::string name = IsCloudVisionMethod(rpc.name())    ? std::string(rpc.name())
                               : rpc.name().starts_with("Update") ? "Update"
                                                                  : "BatchUpdate";
      registry->rest_methods_.insert_or_assign({each.model->id, name},
                                               binder.Bind(rpc, each.model));
    });
  }
  registry->UseMethodsWithFiltersForRest();
  registry->AddStoreService(*built.service);
  return registry;
}

// Only its declared request knows a model's own `filter`, and so can say what is wrong with one.
void ServiceRegistry::UseMethodsWithFiltersForRest() {
  for (const pb::FileDescriptor* file : schema_->types().files()) {
    ForEachRpc(*file, [&](const pb::MethodDescriptor& rpc) {
      const Method& method = Of(rpc);
      if (method.model == nullptr || !IsCloudVisionMethod(rpc.name()) ||
          !method.request->FindByName("filter").ok())
        return;
      const Method* const generated = ForRest(*method.model, rpc.name());
      const auto is_declared_too = [&](const core::FieldPlan& field) {
        return method.request->FindByName(field.name).ok();
      };
      if (generated != nullptr && std::ranges::all_of(generated->request->fields, is_declared_too))
        rest_methods_.insert_or_assign({method.model->id, std::string(rpc.name())}, method);
    });
  }
}

// The service answers at its usual paths even where it has had to move to another package.
void ServiceRegistry::AddStoreService(const pb::ServiceDescriptor& service) {
  services_[std::string(service.full_name())] = &service;
  for (int i = 0; i < service.method_count(); ++i) {
    const pb::MethodDescriptor& rpc = *service.method(i);
    const Method* const row = FindServiceMethod(rpc.name());
    if (row == nullptr) std::abort();  // store.proto has a method that the table lacks.
    Method method = *row;
    method.request = types_->Find(rpc.input_type()->full_name());
    method.response = types_->Find(rpc.output_type()->full_name());
    methods_.insert_or_assign(Cat("/asof.v1.Store/", rpc.name()), method);
    methods_.insert_or_assign(PathOf(rpc), method);
  }
}

std::string ServiceRegistry::PathOf(const pb::MethodDescriptor& rpc) {
  return Cat("/", rpc.service()->full_name(), "/", rpc.name());
}

const Method* ServiceRegistry::Find(std::string_view path) const {
  const auto found = methods_.find(ToAbsl(path));
  return found == methods_.end() ? nullptr : &found->second;
}

const Method* ServiceRegistry::ForRest(const core::Model& model, std::string_view name) const {
  const auto found = rest_methods_.find({model.id, std::string(name)});
  return found == rest_methods_.end() ? nullptr : &found->second;
}

absl::StatusOr<std::shared_ptr<const ServiceRegistry>> RegistryCache::Current() {
  const MutexLock lock(mutex_);
  const core::Schema& schema = store_.schema();
  if (std::exchange(schema_, &schema) != &schema)
    current_ = ServiceRegistry::Build(store_.full_schema());
  return current_;
}

}  // namespace asof::server::api
