#include "server/api/binder.h"

#include <utility>

#include "log/util/status.h"
#include "server/api/aip/get.h"
#include "server/api/aip/list.h"
#include "server/api/aip/request_fields.h"
#include "server/api/aip/writes.h"
#include "server/api/cloudvision/methods.h"

namespace asof::server::api {
namespace {

// Whether a request has the fields that the AIPs name for its method.
bool IsUsualRequest(AipName name, const core::MessagePlan& request, const core::Model& model) {
  FieldBinding binding(request);
  if (name.is_batch) {
    if (binding.Many("names", kString) != nullptr) return true;
    const Field items = binding.Many("requests");
    return name.verb != Verb::kGet && items != nullptr &&
           IsUsualRequest({name.verb}, *items->message, model);
  }
  if (name.verb == Verb::kGet || name.verb == Verb::kDelete)
    return NamedKey(binding, model).is_whole();
  return name.verb == Verb::kList ||
         (name.verb != Verb::kUndelete && request.name() != model.name());
}

absl::StatusOr<bool> HasResources(const Context& context, const core::Model& model) {
  ASOF_ASSIGN_OR_RETURN(const auto page,
                        context.store.StartPage(model, {.query = {}, .at = context.at, .size = 0}));
  absl::StatusOr<std::optional<Versioned<std::string>>> first = page->Next();
  while (core::CallContext::IsPause(first.status())) first = page->Next();
  if (!first.ok()) return first.status();
  return first->has_value();
}

// A message such as BookRevision is usually a model too. If a user has stored any, the method is
// about those, and otherwise about the history of the books.
void FallBackOnHistory(const Method& of_history, Method& method) {
  method.open = [of_history, stored = method.open, model = method.model](
                    const Context& context, std::string_view bytes) -> absl::StatusOr<Replies> {
    ASOF_ASSIGN_OR_RETURN(const bool has_stored, HasResources(context, *model));
    if (has_stored) return stored(context, bytes);
    ASOF_RETURN_IF_ERROR(context.Reach(*of_history.model));
    return of_history.open(context, bytes);
  };
}

}  // namespace

Binder::Binder(const core::Schema& schema, const core::Types& types,
               const Declarations& declarations, Operations& operations)
    : schema_(schema),
      types_(types),
      declarations_(declarations),
      operations_(operations),
      finder_(schema, declarations) {
  for (const core::Model& model : schema.models()) by_full_name_[model.name()] = &model;
}

Method Binder::Bind(const pb::MethodDescriptor& rpc, const core::Model* generated_for) {
  Method method{.rule = kUnboundRule,
                .request = types_.Find(rpc.input_type()->full_name()),
                .response = types_.Find(rpc.output_type()->full_name()),
                .streams = rpc.server_streaming()};
  if (const absl::Status status = BindAny(rpc, generated_for, method); !status.ok()) {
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
      return FindExactly(std::string(value->message_type()->full_name()));
  }
  constexpr std::string_view kSuffix = "Service";
  const std::string_view name = service.full_name();
  return name.ends_with(kSuffix)
             ? FindExactly(std::string(name.substr(0, name.size() - kSuffix.size())))
             : nullptr;
}

absl::Status Binder::BindAny(const pb::MethodDescriptor& rpc, const core::Model* generated_for,
                             Method& method) {
  if (rpc.client_streaming()) return Invalid("it takes a stream");
  if ((rpc.name() == "GetOperation" || rpc.name() == "WaitOperation") &&
      rpc.output_type()->full_name() == kOperationType) {
    BindGetOperation(operations_, method);
    return absl::OkStatus();
  }
  if (rpc.service()->full_name() == "google.longrunning.Operations")
    return Invalid("an operation is done at once, and is kept as long as its commit");
  if (IsCloudVisionMethod(rpc.name())) {
    method.model = generated_for != nullptr ? generated_for : ModelOf(*rpc.service());
    if (method.model == nullptr) return Invalid("its service is not about a model of this store");
    ASOF_RETURN_IF_ERROR(BindCloudVision(rpc.name(), method));
    served_.insert(method.model);
    return absl::OkStatus();
  }

  Method of_history = method;
  absl::Status by_name = BindByName(rpc, generated_for, method);
  if (generated_for != nullptr) return by_name;
  if (BindFirst(rpc, finder_.OfRevisions(rpc), of_history) == absl::OkStatus()) {
    if (by_name.ok()) {
      FallBackOnHistory(of_history, method);
    } else {
      method = std::move(of_history);
    }
    return absl::OkStatus();
  }
  return by_name.ok() ? by_name : BindFirst(rpc, finder_.ByType(rpc), method).value_or(by_name);
}

absl::Status Binder::BindByName(const pb::MethodDescriptor& rpc, const core::Model* generated_for,
                                Method& method) {
  ASOF_ASSIGN_OR_RETURN(const std::vector<Candidate> candidates,
                        finder_.ByName(rpc, generated_for));
  absl::Status status;
  for (const Candidate& each : candidates) {
    // A service that has CloudVision's methods too is one that was generated, or exported.
    const bool is_declared =
        declared_.contains(each.model) || rpc.service()->FindMethodByName("GetOne") == nullptr;
    absl::Status bound = BindAip(rpc, each, is_declared, method);
    if (bound.ok() && IsUsualRequest(each.name, *method.request, *each.model)) {
      served_.insert(each.model);
      if (is_declared) declared_.insert(each.model);
    }
    if (bound.ok()) return bound;
    status.Update(bound);
  }
  return status;
}

std::optional<absl::Status> Binder::BindFirst(const pb::MethodDescriptor& rpc,
                                              const std::vector<Candidate>& candidates,
                                              Method& method) {
  std::optional<absl::Status> first;
  for (const Candidate& each : candidates) {
    absl::Status bound = BindAip(rpc, each, true, method);
    if (bound.ok()) return bound;
    if (!first) first = std::move(bound);
  }
  return first;
}

absl::Status Binder::BindAip(const pb::MethodDescriptor& rpc, const Candidate& candidate,
                             bool is_declared, Method& method) {
  if (method.streams) return Invalid("it must not return a stream");
  const auto& [model, name] = candidate;
  method.model = model;
  std::shared_ptr<const AipResource>& resource = resources_[{model, is_declared}];
  if (!resource)
    resource = std::make_shared<const AipResource>(schema_, *model, declarations_, is_declared);
  ASOF_ASSIGN_OR_RETURN(const auto result,
                        AipResult::Of(rpc, name, *method.response, resource, declarations_));
  if (name.verb == Verb::kGet) return BindAipGet(name, result, method);
  if (name.verb == Verb::kList) return BindAipList(name, result, method);
  ASOF_RETURN_IF_ERROR(BindAipWrite(name, result, method));
  if (result->is_operation()) operations_[std::string(rpc.full_name())] = result;
  return absl::OkStatus();
}

}  // namespace asof::server::api
