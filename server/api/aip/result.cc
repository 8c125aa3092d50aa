#include "server/api/aip/result.h"

#include <algorithm>
#include <utility>

#include "absl/strings/numbers.h"
#include "core/limits.h"
#include "core/schema/marks.h"
#include "core/schema/types.h"
#include "core/text/utf8.h"
#include "core/write/pending_commit.h"
#include "log/util/status.h"
#include "server/api/common/naming.h"
#include "server/service/method_table.h"

namespace asof::server::api {
namespace {

constexpr std::string_view kOperationPrefix = "operations/";
// The fields of google.longrunning.Operation, and of OperationInfo.
constexpr uint32_t kOperationName = 1;
constexpr uint32_t kOperationMetadata = 2;
constexpr uint32_t kOperationDone = 3;
constexpr uint32_t kOperationResponse = 5;
constexpr uint32_t kResponseType = 1;
constexpr uint32_t kMetadataType = 2;

// Null, unless it names a type in full, or within the method's package.
const core::MessagePlan* TypeInOperationInfo(const pb::MethodDescriptor& rpc,
                                             const core::Types& types, uint32_t number) {
  std::string name;
  ForEachOptionField(
      core::ForeignOption(rpc.options(), *rpc.file(), "google.longrunning.operation_info"),
      [&](const core::Record& field) {
        if (field.number == number) name = field.payload;
      });
  const core::MessagePlan* near = types.Find(Cat(rpc.file()->package(), ".", name));
  return near != nullptr ? near : types.Find(name);
}

std::string AnyOf(const core::MessagePlan& plan, std::string_view message) {
  std::string any;
  core::AppendSizedField(1, "type.googleapis.com/" + plan.name(), any);
  if (!message.empty()) core::AppendSizedField(2, message, any);
  return any;
}

}  // namespace

absl::StatusOr<std::shared_ptr<const AipResult>> AipResult::Of(
    const pb::MethodDescriptor& rpc, AipName name, const core::MessagePlan& response,
    std::shared_ptr<const AipResource> resource) {
  AipResult result;
  result.deletes_ = name.verb == Verb::kDelete;
  result.plan_ = &response;
  if (response.name() == "google.longrunning.Operation") {
    if (name.verb == Verb::kGet || name.verb == Verb::kList)
      return Invalid("only a write can return an operation");
    result.operation_ = rpc.full_name();
    result.plan_ = TypeInOperationInfo(rpc, *response.types, kResponseType);
    result.metadata_ = TypeInOperationInfo(rpc, *response.types, kMetadataType);
    if (result.plan_ == nullptr)
      return Invalid("the response_type of its operation_info is not in the schema");
  }
  const std::string& model = resource->model().name();
  const bool is_list = name.is_batch || name.verb == Verb::kList;
  result.is_bare_ = !is_list && result.plan_->name() == model;
  if (!result.is_bare_) {
    FieldBinding binding(*result.plan_);
    result.field_ = is_list ? binding.Many("", model) : binding.One("", model);
    result.time_ = binding.One("time", kTimestamp);
    // An empty response can say that all went well, but not what was read.
    const bool may_lack = result.deletes_ || (name.verb != Verb::kGet && name.verb != Verb::kList &&
                                              result.plan_->fields.empty());
    if (result.field_ == nullptr && !may_lack)
      return Invalid(result.plan_->name(), " has no ", is_list ? "list of " : "field of ", model);
  }
  result.resource_ = std::move(resource);
  return std::make_shared<const AipResult>(std::move(result));
}

// A response that has a time of its own shows the resource as it is stored.
std::string AipResult::Show(Resource resource) const {
  return time_ != nullptr ? std::move(resource.value)
                          : resource_->Show(std::move(resource.value), resource.time);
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

absl::StatusOr<std::string> AipResult::OfCommit(const core::ServedStore& store,
                                                const Committed<std::string>& keys,
                                                size_t bytes_max) const {
  const ReadOptions options{deletes_ ? keys.time - log::kTick : keys.time};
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
  return InOperation(*std::move(response), is_needless ? Time() : keys.time);
}

absl::StatusOr<std::string> AipResult::OfDryRun(Committed<std::string> values,
                                                size_t bytes_max) const {
  ASOF_ASSIGN_OR_RETURN(
      std::string response, Make(values.values.size(), values.time, bytes_max, [&](size_t i) {
        return values.values[i].empty() ? std::nullopt : std::optional(std::move(values.values[i]));
      }));
  return InOperation(std::move(response), std::nullopt);
}

absl::StatusOr<std::optional<std::string>> AipResult::Recall(const core::ServedStore& store,
                                                             Time time, size_t bytes_max) const {
  if (deletes_ && time == Time()) return OfCommit(store, {{}, time}, bytes_max);
  ASOF_ASSIGN_OR_RETURN(std::optional<std::vector<std::string>> keys,
                        store.KeysInCommit(resource_->model(), time, deletes_));
  if (!keys || (keys->empty() && !deletes_)) return std::nullopt;
  return OfCommit(store, {*std::move(keys), time}, bytes_max);
}

std::string AipResult::InOperation(std::string response, std::optional<Time> time) const {
  if (!is_operation()) return response;
  std::string operation;
  if (time)
    core::AppendSizedField(kOperationName,
                           Cat(kOperationPrefix, operation_, "-", time->time_since_epoch().count()),
                           operation);
  if (metadata_ != nullptr)
    core::AppendSizedField(kOperationMetadata, AnyOf(*metadata_, ""), operation);
  core::AppendScalar({kOperationDone, core::WireType::kVarint, 1, {}, {}}, operation);
  core::AppendSizedField(kOperationResponse, AnyOf(*plan_, response), operation);
  return operation;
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
    const size_t dash = name.rfind('-');
    int64_t nanos = 0;
    if (!name.starts_with(kOperationPrefix) || dash == std::string::npos ||
        !absl::SimpleAtoi(name.substr(dash + 1), &nanos))
      return missing;
    const auto found =
        operations.find(name.substr(kOperationPrefix.size(), dash - kOperationPrefix.size()));
    if (found == operations.end()) return missing;
    ASOF_RETURN_IF_ERROR(context.Reach(found->second->resource().model()));
    const Time time{std::chrono::nanoseconds(nanos)};
    ASOF_ASSIGN_OR_RETURN(
        std::optional<std::string> operation,
        found->second->Recall(context.store, time, context.bounds.frame_bytes_max));
    if (!operation) return missing;
    return OneReply(time, *std::move(operation));
  };
}

}  // namespace asof::server::api
