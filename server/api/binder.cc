#include "server/api/binder.h"

#include <algorithm>
#include <array>

#include "log/util/status.h"
#include "server/api/aip/reads.h"
#include "server/api/aip/writes.h"
#include "server/api/cloudvision/methods.h"
#include "server/api/common/naming.h"

namespace asof::server::api {
namespace {

constexpr std::array<std::pair<std::string_view, AipName>, 9> kVerbs = {
    {{"Get", {Verb::kGet}},
     {"List", {Verb::kList}},
     {"Create", {Verb::kCreate}},
     {"Update", {Verb::kUpdate}},
     {"Delete", {Verb::kDelete}},
     {"BatchGet", {Verb::kGet, true}},
     {"BatchCreate", {Verb::kCreate, true}},
     {"BatchUpdate", {Verb::kUpdate, true}},
     {"BatchDelete", {Verb::kDelete, true}}}};

bool Returns(const pb::ServiceDescriptor& service, const core::Model& model) {
  for (int i = 0; i < service.method_count(); ++i) {
    if (service.method(i)->output_type()->full_name() == model.name()) return true;
  }
  return false;
}

}  // namespace

Binder::Binder(const core::Schema& schema, const core::Types& types, Operations& operations)
    : schema_(schema), types_(types), operations_(operations) {
  for (const core::Model& model : schema.models()) {
    by_full_name_[model.name()] = &model;
    by_singular_.emplace(model.plan->descriptor->name(), &model);
    for (const std::string& plural : AllPluralsOf(*model.plan->descriptor))
      by_plural_.emplace(plural, &model);
  }
}

Method Binder::Bind(const pb::MethodDescriptor& rpc, const core::Model* generated_for) {
  Method method{.rule = kUnboundRule,
                .request = types_.Find(rpc.input_type()->full_name()),
                .response = types_.Find(rpc.output_type()->full_name()),
                .streams = rpc.server_streaming()};
  if (const absl::Status status = BindByName(rpc, generated_for, method); !status.ok()) {
    method.rule = kUnboundRule;
    method.model = nullptr;
    method.refusal =
        absl::UnimplementedError(Cat(rpc.full_name(), " is not supported: ", status.message()));
  }
  return method;
}

const core::Model* Binder::FindExactly(const std::string& full_name) const {
  const auto found = by_full_name_.find(full_name);
  return found == by_full_name_.end() ? nullptr : found->second;
}

// The one whose values it carries, or else the one that it is named after.
const core::Model* Binder::ModelOf(const pb::ServiceDescriptor& service) const {
  for (int i = 0; i < service.method_count(); ++i) {
    if (!IsCloudVisionMethod(service.method(i)->name())) continue;
    const pb::FieldDescriptor* value = service.method(i)->output_type()->FindFieldByName("value");
    if (value != nullptr && value->message_type() != nullptr)
      return FindExactly(value->message_type()->full_name());
  }
  constexpr std::string_view kSuffix = "Service";
  const std::string& name = service.full_name();
  return name.ends_with(kSuffix) ? FindExactly(name.substr(0, name.size() - kSuffix.size()))
                                 : nullptr;
}

absl::Status Binder::BindByName(const pb::MethodDescriptor& rpc, const core::Model* generated_for,
                                Method& method) {
  if (rpc.client_streaming()) return Invalid("it takes a stream");
  if (rpc.service()->full_name() == "google.longrunning.Operations") {
    if (rpc.name() != "GetOperation" && rpc.name() != "WaitOperation")
      return Invalid("an operation is done at once, and is kept as long as its commit");
    BindGetOperation(operations_, method);
    return absl::OkStatus();
  }
  if (IsCloudVisionMethod(rpc.name())) {
    method.model = generated_for != nullptr ? generated_for : ModelOf(*rpc.service());
    if (method.model == nullptr) return Invalid("its service is not about a model of this store");
    return BindCloudVision(rpc.name(), method);
  }

  const auto* const verb = std::ranges::find_if(
      kVerbs, [&](const auto& each) { return rpc.name().starts_with(each.first); });
  if (verb == kVerbs.end()) return Invalid("it is a custom method");
  const AipName name = verb->second;
  const std::string noun = rpc.name().substr(verb->first.size());
  std::vector<const core::Model*> models;
  const auto [first, last] =
      (name.is_batch || name.verb == Verb::kList ? by_plural_ : by_singular_).equal_range(noun);
  for (auto each = first; each != last; ++each) models.push_back(each->second);
  if (generated_for != nullptr) models = {generated_for};
  // A Delete has no types to tell models of one name apart by.
  const auto is_near = [&](const core::Model* model) {
    return model->plan->descriptor->file()->package() == rpc.file()->package();
  };
  const auto far = std::stable_partition(models.begin(), models.end(), is_near);
  if (name.verb == Verb::kDelete)
    models.erase(
        std::remove_if(far, models.end(),
                       [&](const core::Model* model) { return !Returns(*rpc.service(), *model); }),
        models.end());

  absl::Status status;
  for (const core::Model* model : models) {
    method.model = model;
    // A service that has CloudVision's methods too is one that was generated, or exported.
    const bool is_declared =
        declared_.contains(model) || rpc.service()->FindMethodByName("GetOne") == nullptr;
    absl::Status bound = BindAip(rpc, name, is_declared, method);
    if (bound.ok() && is_declared) declared_.insert(model);
    if (bound.ok()) return bound;
    status.Update(bound);
  }
  return status.ok() ? Invalid(noun, " is not the name of a model of this store") : status;
}

absl::Status Binder::BindAip(const pb::MethodDescriptor& rpc, AipName name, bool is_declared,
                             Method& method) {
  if (method.streams) return Invalid("it must not return a stream");
  std::shared_ptr<const AipResource>& resource = resources_[{method.model, is_declared}];
  if (!resource)
    resource = std::make_shared<const AipResource>(schema_, *method.model, is_declared);
  ASOF_ASSIGN_OR_RETURN(const auto result, AipResult::Of(rpc, name, *method.response, resource));
  if (name.verb == Verb::kGet || name.verb == Verb::kList) return BindAipRead(name, result, method);
  ASOF_RETURN_IF_ERROR(BindAipWrite(name, result, method));
  if (result->is_operation()) operations_[rpc.full_name()] = result;
  return absl::OkStatus();
}

}  // namespace asof::server::api
