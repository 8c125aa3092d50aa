#include <utility>

#include "core/sync/plan.h"
#include "core/text/utf8.h"
#include "core/write/await.h"
#include "server/client/remote_store.h"
#include "server/client/service_calls.h"
#include "server/protocol/v1_convert_history.h"
#include "server/protocol/v1_convert_proofs.h"
#include "server/protocol/v1_convert_upkeep.h"

namespace asof::server {
namespace {

// Protobuf cannot send a string that is not UTF-8.
absl::Status CheckIsText(std::string_view text) {
  return core::IsUtf8(text) ? absl::OkStatus() : Invalid(core::Quoted(text), " is not valid UTF-8");
}

template <typename Response, typename Request>
absl::StatusOr<Response> CallToWrite(Channel& channel, Request& request,
                                     const WriteOptions& options) {
  ASOF_RETURN_IF_ERROR(core::CheckMayWait());
  ASOF_RETURN_IF_ERROR(core::CheckRequestWithNoResource(options));
  ToV1(options, request);
  Response response;
  ASOF_RETURN_IF_ERROR(CallService(channel, request, response));
  return response;
}

template <typename Request>
absl::StatusOr<Request> RequestAboutIndex(std::string_view model, std::string_view path) {
  ASOF_RETURN_IF_ERROR(CheckIsText(model));
  ASOF_RETURN_IF_ERROR(CheckIsText(path));
  Request request;
  request.set_model(std::string(model));
  request.set_path(std::string(path));
  return request;
}

}  // namespace

absl::StatusOr<Applied> RemoteStore::CommitPlan(const std::vector<PlannedWrite>& plan,
                                                const WriteOptions& options) {
  v1::CommitPlanRequest request;
  ToV1(plan, request);
  ASOF_ASSIGN_OR_RETURN(v1::Applied response,
                        CallToWrite<v1::Applied>(*channel_, request, options));
  return FromV1(response);
}

// The plan is fetched and sent back, so that a retry of the commit is the very same request. One of
// the whole undo would find nothing left to take back, and report that.
absl::StatusOr<Applied> RemoteStore::Undo(const UndoOptions& undo, const WriteOptions& options) {
  ASOF_RETURN_IF_ERROR(CheckIsText(undo.model));
  ASOF_RETURN_IF_ERROR(CheckIsText(undo.made_by.value_or("")));
  v1::UndoRequest request;
  ToV1(undo, request);
  request.set_dry_run(true);
  ASOF_ASSIGN_OR_RETURN(v1::Applied response,
                        CallToWrite<v1::Applied>(*channel_, request, options));
  Applied planned = FromV1(response);
  if (undo.dry_run) return planned;
  return core::Apply(*this, planned, options);
}

absl::StatusOr<Stream<LoggedCommit>> RemoteStore::Log(const LogOptions& options) const {
  ASOF_RETURN_IF_ERROR(CheckIsText(options.model));
  ASOF_RETURN_IF_ERROR(CheckIsText(options.author.value_or("")));
  ASOF_RETURN_IF_ERROR(CheckIsText(options.where));
  v1::LogRequest request;
  ToV1(options, request);
  return Decoded<LoggedCommit, v1::LoggedCommit>(OpenServiceStream(channel_, request), FromV1);
}

absl::StatusOr<std::vector<Period>> RemoteStore::GetActivity(const ActivityOptions& options) const {
  ASOF_RETURN_IF_ERROR(CheckIsText(options.model));
  v1::GetActivityRequest request;
  ToV1(options, request);
  v1::Activity response;
  ASOF_RETURN_IF_ERROR(CallService(*channel_, request, response));
  return FromV1(response);
}

absl::StatusOr<Checkpointed> RemoteStore::GetCheckpoint(const CheckpointOptions& options) const {
  v1::GetCheckpointRequest request;
  ToV1(options, request);
  v1::Checkpointed response;
  ASOF_RETURN_IF_ERROR(CallService(*channel_, request, response));
  return FromV1(response);
}

absl::StatusOr<Proof> RemoteStore::Prove(std::string_view model, std::string_view key,
                                         const ProveOptions& options) const {
  ASOF_RETURN_IF_ERROR(CheckIsText(model));
  v1::ProveRequest request;
  request.set_model(std::string(model));
  request.mutable_key()->set_value(std::string(key));
  ToV1(options, request);
  v1::Proof response;
  ASOF_RETURN_IF_ERROR(CallService(*channel_, request, response));
  return FromV1(response);
}

absl::StatusOr<Tag> RemoteStore::AddTag(std::string_view name, std::optional<Time> at,
                                        const WriteOptions& options) {
  ASOF_RETURN_IF_ERROR(CheckIsText(name));
  v1::AddTagRequest request;
  request.set_name(std::string(name));
  if (at) ToV1(*at, *request.mutable_at());
  ASOF_ASSIGN_OR_RETURN(const v1::Tag response, CallToWrite<v1::Tag>(*channel_, request, options));
  return FromV1(response);
}

absl::Status RemoteStore::RemoveTag(std::string_view name, const WriteOptions& options) {
  ASOF_RETURN_IF_ERROR(CheckIsText(name));
  v1::RemoveTagRequest request;
  request.set_name(std::string(name));
  return CallToWrite<v1::RemovedTag>(*channel_, request, options).status();
}

absl::StatusOr<std::vector<Tag>> RemoteStore::ListTags(std::string_view name) const {
  ASOF_RETURN_IF_ERROR(CheckIsText(name));
  v1::ListTagsRequest request;
  request.set_name(std::string(name));
  v1::Tags response;
  ASOF_RETURN_IF_ERROR(CallService(*channel_, request, response));
  return FromV1(response);
}

absl::Status RemoteStore::RemoveModel(std::string_view model, const WriteOptions& options) {
  ASOF_RETURN_IF_ERROR(CheckIsText(model));
  v1::RemoveModelRequest request;
  request.set_model(std::string(model));
  absl::Status status = CallToWrite<v1::RemovedModel>(*channel_, request, options).status();
  const MutexLock lock(schema_mutex_);
  schema_.reset();
  return status;
}

absl::StatusOr<IndexInfo> RemoteStore::AddIndex(std::string_view model, std::string_view path,
                                                const WriteOptions& options) {
  ASOF_ASSIGN_OR_RETURN(auto request, RequestAboutIndex<v1::AddIndexRequest>(model, path));
  ASOF_ASSIGN_OR_RETURN(const auto response,
                        CallToWrite<v1::IndexInfo>(*channel_, request, options));
  return FromV1(response);
}

absl::Status RemoteStore::RemoveIndex(std::string_view model, std::string_view path,
                                      const WriteOptions& options) {
  ASOF_ASSIGN_OR_RETURN(auto request, RequestAboutIndex<v1::RemoveIndexRequest>(model, path));
  return CallToWrite<v1::RemovedIndex>(*channel_, request, options).status();
}

absl::StatusOr<std::vector<IndexInfo>> RemoteStore::ListIndexes(std::string_view model) const {
  ASOF_RETURN_IF_ERROR(CheckIsText(model));
  v1::ListIndexesRequest request;
  request.set_model(std::string(model));
  v1::Indexes response;
  ASOF_RETURN_IF_ERROR(CallService(*channel_, request, response));
  return FromV1(response);
}

absl::StatusOr<Explanation> RemoteStore::Explain(std::string_view model,
                                                 const GetAllOptions& options) const {
  for (const std::string& text : {std::string(model), options.parent, options.mask.value_or(""),
                                  options.where, options.order_by, options.resume})
    ASOF_RETURN_IF_ERROR(CheckIsText(text));
  v1::ExplainRequest request;
  request.set_model(std::string(model));
  ToV1(options, request);
  v1::Explanation response;
  ASOF_RETURN_IF_ERROR(CallService(*channel_, request, response));
  return FromV1(response);
}

}  // namespace asof::server
