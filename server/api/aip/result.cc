#include "server/api/aip/result.h"

#include <algorithm>
#include <utility>

#include "core/limits.h"
#include "core/schema/types.h"
#include "core/text/utf8.h"
#include "core/write/pending_commit.h"
#include "log/util/status.h"
#include "server/service/method_table.h"

namespace asof::server::api {
namespace {

// Null, unless `name` names a type in full, or within the method's package.
const core::MessagePlan* TypeNear(const pb::MethodDescriptor& rpc, const core::Types& types,
                                  const std::string& name) {
  const core::MessagePlan* near = types.Find(Cat(rpc.file()->package(), ".", name));
  return near != nullptr ? near : types.Find(name);
}

// The type of the revisions that a response is, or has a list of, in AIP-162's newer form.
const core::MessagePlan* RevisionTypeIn(const core::MessagePlan& response,
                                        const core::Model& model) {
  if (RevisionMessage::Of(response, model)) return &response;
  for (const core::FieldPlan& field : response.fields) {
    if (field.message != nullptr && RevisionMessage::Of(*field.message, model))
      return field.message;
  }
  return nullptr;
}

}  // namespace

absl::StatusOr<std::shared_ptr<const AipResult>> AipResult::Of(
    const pb::MethodDescriptor& rpc, AipName name, const core::MessagePlan& response,
    std::shared_ptr<const AipResource> resource, const Declarations& declarations) {
  AipResult result;
  result.rpc_ = &rpc;
  result.declarations_ = &declarations;
  result.resource_ = std::move(resource);
  result.deletes_ = name.verb == Verb::kDelete;
  result.plan_ = &response;
  if (response.name() == kOperationType) {
    if (name.verb == Verb::kGet || name.verb == Verb::kList)
      return Invalid("only a write can return an operation");
    result.is_operation_ = true;
    result.plan_ = TypeNear(rpc, *response.types, core::OperationOption::Of(rpc).response_type);
    result.metadata_ = TypeNear(rpc, *response.types, core::OperationOption::Of(rpc).metadata_type);
    if (result.plan_ == nullptr)
      return Invalid("the response_type of its operation_info is not in the schema");
  }
  ASOF_RETURN_IF_ERROR(result.BindPayload(name));
  return std::make_shared<const AipResult>(std::move(result));
}

absl::Status AipResult::BindPayload(AipName name) {
  const core::Model& model = resource_->model();
  const core::MessagePlan* const revision =
      name.is_of_revisions ? RevisionTypeIn(*plan_, model) : nullptr;
  if (revision != nullptr) revision_ = RevisionMessage::Of(*revision, model);
  const std::string& type = revision != nullptr ? revision->name() : model.name();
  const bool is_list = name.is_batch || name.verb == Verb::kList;
  is_bare_ = !is_list && plan_->name() == type;
  if (is_bare_) return absl::OkStatus();

  FieldBinding binding(*plan_);
  field_ = is_list ? binding.Many("", type) : binding.One("", type);
  time_ = binding.One("time", kTimestamp);
  // An empty response can say that all went well, but not what was read.
  const bool may_lack =
      deletes_ || (name.verb != Verb::kGet && name.verb != Verb::kList && plan_->fields.empty());
  if (field_ != nullptr || may_lack) return absl::OkStatus();
  return Invalid(plan_->name(), " has no ", is_list ? "list of " : "field of ", type);
}

std::string AipResult::Show(Resource resource) const {
  std::string value = resource_->output_only().HideInput(std::move(resource.value));
  // A response that has a time of its own shows the resource as it is stored.
  if (time_ == nullptr) value = resource_->Show(std::move(value), resource.time);
  if (!revision_) return value;
  return revision_->Wrap(resource_->names().In(value), value, resource.time);
}

absl::StatusOr<std::string> AipResult::Make(
    size_t count, Time time, size_t bytes_max,
    const std::function<absl::StatusOr<std::optional<std::string>>(size_t)>& read) const {
  Response response;
  for (size_t i = 0; i < count && (is_bare_ || field_ != nullptr); ++i) {
    ASOF_ASSIGN_OR_RETURN(std::optional<std::string> value, read(i));
    if (is_bare_) return std::move(value).value_or("");
    if (value) response.Add(field_, *value);
    ASOF_RETURN_IF_ERROR(core::CheckResultBytes(response.size(), bytes_max));
  }
  return response.AddTime(time_, time).Finish();
}

OperationName AipResult::OperationOn(std::string_view resource) const {
  if (!is_operation_) return {};
  return {declarations_->OperationParent(*rpc_, resource_->names().In(resource)),
          std::string(rpc_->full_name())};
}

absl::StatusOr<std::string> AipResult::OfCommit(const core::ServedStore& store,
                                                const Committed<std::string>& keys,
                                                OperationName operation, size_t bytes_max) const {
  const ReadOptions options{removes() ? keys.time - log::kTick : keys.time};
  absl::StatusOr<std::string> response =
      Make(keys.values.size(), keys.time, bytes_max,
           [&](size_t i) -> absl::StatusOr<std::optional<std::string>> {
             if (deletes_ && keys.values[i].empty()) return std::nullopt;
             absl::StatusOr<Resource> found =
                 store.GetOne(resource_->model().name(), keys.values[i], options);
             if (deletes_ && absl::IsNotFound(found.status())) return std::nullopt;
             if (!found.ok()) return found.status();
             return Show(*std::move(found));
           });
  if (!response.ok()) return core::CannotReadBack(keys.time, response.status());
  const bool is_needless = deletes_ && std::ranges::all_of(keys.values, &std::string::empty);
  operation.time = is_needless ? Time() : keys.time;
  return InOperation(*std::move(response), is_operation_ ? operation.Text() : "");
}

absl::StatusOr<std::string> AipResult::OfDryRun(Committed<std::string> values,
                                                size_t bytes_max) const {
  const auto show = [&](size_t i) -> std::optional<std::string> {
    if (values.values[i].empty()) return std::nullopt;
    std::string value = resource_->output_only().HideInput(std::move(values.values[i]));
    return revision_ ? revision_->Wrap("", value, std::nullopt) : std::move(value);
  };
  ASOF_ASSIGN_OR_RETURN(std::string response,
                        Make(values.values.size(), values.time, bytes_max, show));
  return InOperation(std::move(response), "");
}

absl::StatusOr<std::optional<std::string>> AipResult::Recall(const core::ServedStore& store,
                                                             const OperationName& operation,
                                                             size_t bytes_max) const {
  const Time time = operation.time;
  if (deletes_ && time == Time()) return OfCommit(store, {{}, time}, operation, bytes_max);
  const core::Model& model = resource_->model();
  if (!operation.key.empty()) {
    const absl::StatusOr<Resource> found = store.GetOne(model.name(), operation.key, {time});
    if (absl::IsUnavailable(found.status())) return found.status();
    if (!found.ok() || found->read_time != time) return std::nullopt;
    return OfCommit(store, {{operation.key}, time}, operation, bytes_max);
  }
  ASOF_ASSIGN_OR_RETURN(std::optional<std::vector<std::string>> keys,
                        store.KeysInCommit(model, time, removes()));
  if (!keys || (keys->empty() && !deletes_)) return std::nullopt;
  return OfCommit(store, {*std::move(keys), time}, operation, bytes_max);
}

std::string AipResult::InOperation(std::string response, std::string_view name) const {
  return is_operation_ ? DoneOperation(name, metadata_, *plan_, response) : std::move(response);
}

void BindGetOperation(const Operations& operations, Method& method) {
  FieldBinding in(*method.request);
  const Field name_field = in.One("name", kString);
  in.One("timeout");
  method.rule = RuleOf("GetOperation");
  method.reads_past = false;
  method.open = [&operations, in, name_field](const Context& context,
                                              std::string_view bytes) -> absl::StatusOr<Replies> {
    ASOF_ASSIGN_OR_RETURN(const Request request, Request::Parse(in, bytes));
    const std::string name = request.Bytes(name_field);
    absl::Status missing = absl::NotFoundError(Cat("there is no operation ", core::Quoted(name)));
    const std::optional<OperationName> parsed = OperationName::Parse(name);
    const auto found = parsed ? operations.find(parsed->method) : operations.end();
    if (found == operations.end()) return missing;
    ASOF_RETURN_IF_ERROR(context.Reach(found->second->resource().model()));
    ASOF_ASSIGN_OR_RETURN(
        std::optional<std::string> operation,
        found->second->Recall(context.store, *parsed, context.bounds.frame_bytes_max));
    if (!operation) return missing;
    return OneReply(parsed->time, *std::move(operation));
  };
}

}  // namespace asof::server::api
