#include "server/service/wire/methods.h"

#include <utility>

#include "core/text/utf8.h"
#include "core/write/batch.h"
#include "core/write/origin.h"
#include "log/util/status.h"
#include "server/service/message_invocation.h"
#include "server/service/method_table.h"
#include "server/service/wire/handlers.h"

namespace asof::server {
namespace {

using OpenHandler = frames::Result (*)(const Context&, const wire::Call&);
using WriteHandler = void (*)(const Context&, const wire::Call&, const frames::Done&);

// Checks a model against the token, and gives it its full name, so that it stays the model that was
// checked even if the schema grows.
absl::Status ReachByName(const Context& context, std::string& name) {
  ASOF_ASSIGN_OR_RETURN(const core::Model* model, context.store.schema().FindModel(name));
  name = model->name();
  return context.Reach(*model);
}

absl::Status ReachModels(const Context& context, wire::Call& call) {
  if (!context.caller.token || context.caller.token->models.empty()) return absl::OkStatus();
  if (!call.has_commit()) return ReachByName(context, *call.mutable_model());
  size_t index = 0;
  for (wire::Commit::Write& write : *call.mutable_commit()->mutable_writes()) {
    ASOF_RETURN_IF_ERROR(core::WithinItem(core::kCommitItems, index++,
                                          ReachByName(context, *write.mutable_model())));
  }
  return absl::OkStatus();
}

// Lets the store recognise a write that the client has sent before, on a connection that was lost.
class CallOrigin {
 public:
  explicit CallOrigin(const wire::Call& call) : origin_{{}, call.id(), call.retry()} {}

  void AddTo(Context& context) {
    origin_.client = context.caller.client_id;
    origin_.turned_away = context.caller.turned_away;
    if (!origin_.client.empty()) context.options.origin = &origin_;
  }

 private:
  core::Origin origin_;
};

class FrameInvocation final : public Invocation {
 public:
  FrameInvocation(const Rule& rule, wire::Call call, OpenHandler open, WriteHandler write)
      : rule_(rule), call_(std::move(call)), origin_(call_), open_(open), write_(write) {}

  absl::Status Write(Context& context, const Callback<Replies>& done) override {
    ASOF_RETURN_IF_ERROR(Prepare(context));
    write_(context, call_, done);
    return absl::OkStatus();
  }

  absl::StatusOr<Replies> Open(Context& context, bool /*may_repeat*/) override {
    ASOF_RETURN_IF_ERROR(Prepare(context));
    return open_(context, call_);
  }

 private:
  absl::Status Prepare(Context& context) {
    if (rule_.scope == Scope::kNamedModels) ASOF_RETURN_IF_ERROR(ReachModels(context, call_));
    if (!IsWrite(rule_.work)) return absl::OkStatus();
    context.options = FromWire(call_.options());
    origin_.AddTo(context);
    return context.Authorize(context.options);
  }

  const Rule& rule_;
  wire::Call call_;
  CallOrigin origin_;
  const OpenHandler open_;
  const WriteHandler write_;
};

class ServiceInvocation final : public MessageInvocation {
 public:
  ServiceInvocation(const Method& method, wire::Call& call)
      : MessageInvocation(method, std::move(*call.mutable_service()->mutable_request())),
        origin_(call) {}

  absl::Status Write(Context& context, const Callback<Replies>& done) override {
    origin_.AddTo(context);
    return MessageInvocation::Write(context, done);
  }

  absl::StatusOr<Replies> Open(Context& context, bool may_repeat) override {
    origin_.AddTo(context);
    return MessageInvocation::Open(context, may_repeat);
  }

 private:
  CallOrigin origin_;
};

FrameMethod MethodOfService(wire::Call& call) {
  const Method* const method = FindServiceMethod(call.service().method());
  if (method == nullptr) {
    return {kUnboundRule, absl::UnimplementedError(Cat("this server's asof.v1.Store has no method ",
                                                       core::Quoted(call.service().method())))};
  }
  if (call.has_model() || call.has_options())
    return {method->rule,
            Invalid("a call of asof.v1.Store has its model and options in its request")};
  if (call.has_resume())
    return {method->rule,
            absl::AbortedError("the connection was lost within the stream: call again")};
  return {.rule = method->rule,
          .invocation = std::make_shared<ServiceInvocation>(*method, call),
          .streams = method->streams,
          .is_of_service = true,
          .carries_plan = method->carries_plan};
}

FrameMethod Handled(wire::Call& call, std::string_view name, OpenHandler open, WriteHandler write) {
  const Rule& rule = RuleOf(name);
  return {.rule = rule,
          .invocation = std::make_shared<FrameInvocation>(rule, std::move(call), open, write)};
}

}  // namespace

FrameMethod MethodOfFrame(wire::Call& call) {
  const auto opens = [&](std::string_view name, OpenHandler handler) {
    return Handled(call, name, handler, nullptr);
  };
  const auto writes = [&](std::string_view name, WriteHandler handler) {
    return Handled(call, name, nullptr, handler);
  };
  // There is no default, so the compiler refuses a frame that has no case.
  switch (call.method_case()) {
    case wire::Call::kSet:
      return writes("Set", frames::Set);
    case wire::Call::kUpdate:
      return writes("Update", frames::Update);
    case wire::Call::kDelete:
      return writes("Delete", frames::Delete);
    case wire::Call::kRevert:
      return writes("Revert", frames::Revert);
    case wire::Call::kBatchUpdate:
      return writes("BatchUpdate", frames::BatchUpdate);
    case wire::Call::kCommit:
      return writes("Commit", frames::Commit);
    case wire::Call::kSetSome:
      return writes("SetSome", frames::SetSome);
    case wire::Call::kDeleteSome:
      return writes("DeleteSome", frames::DeleteSome);
    case wire::Call::kForward:
      return writes("Forward", frames::Forward);
    case wire::Call::kDeleteAll:
      return opens("DeleteAll", frames::DeleteAll);
    case wire::Call::kAddSchema:
      return opens("AddSchema", frames::AddSchema);
    case wire::Call::kGetOne:
      return opens("GetOne", frames::GetOne);
    case wire::Call::kGetSome:
      return opens("GetSome", frames::GetSome);
    case wire::Call::kGetAll:
      return opens("GetAll", frames::GetAll);
    case wire::Call::kCount:
      return opens("Count", frames::Count);
    case wire::Call::kSubscribe:
      return opens("Subscribe", frames::Subscribe);
    case wire::Call::kHistory:
      return opens("History", frames::History);
    case wire::Call::kDiff:
      return opens("Diff", frames::Diff);
    case wire::Call::kDiffAll:
      return opens("DiffAll", frames::DiffAll);
    case wire::Call::kBlame:
      return opens("Blame", frames::Blame);
    case wire::Call::kGetSchema:
      return opens("GetSchema", frames::GetSchema);
    case wire::Call::kLastCommit:
      return opens("LastCommit", frames::LastCommit);
    case wire::Call::kPrune:
      return opens("Prune", frames::Prune);
    case wire::Call::kPlanPrune:
      return opens("PlanPrune", frames::PlanPrune);
    case wire::Call::kGetStats:
      return opens("GetStats", frames::GetStats);
    case wire::Call::kDump:
      return opens("Dump", frames::Dump);
    case wire::Call::kRemoveNode:
      return opens("RemoveNode", frames::RemoveNode);
    case wire::Call::kFetch:
      return opens("Fetch", frames::Fetch);
    case wire::Call::kService:
      return MethodOfService(call);
    case wire::Call::METHOD_NOT_SET:
      break;
  }
  return {kUnboundRule, Invalid("the call has no method")};
}

}  // namespace asof::server
