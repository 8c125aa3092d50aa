// What kind of call each method is, and who may make it.

#include "server/service/wire/methods.h"

#include "core/write/batch.h"
#include "log/util/status.h"
#include "server/auth/access.h"

namespace asof::server {

using wire::Call;

Work WorkOf(const Call& call) {
  switch (call.method_case()) {
    case Call::kSet:
    case Call::kUpdate:
    case Call::kDelete:
    case Call::kRevert:
    case Call::kBatchUpdate:
    case Call::kCommit:
    case Call::kSetSome:
    case Call::kDeleteSome:
    case Call::kForward:
      return Work::kWrite;
    case Call::kDeleteAll:
    case Call::kAddSchema:
      return Work::kSlowWrite;
    case Call::kGetAll:
    case Call::kCount:
    case Call::kHistory:
    case Call::kDiffAll:
    case Call::kBlame:
    case Call::kPrune:
    case Call::kPlanPrune:
    case Call::kGetStats:
    case Call::kDump:
    case Call::kRemoveNode:
    case Call::kFetch:
      return Work::kScan;
    case Call::kSubscribe:
      return Work::kSubscription;
    case Call::kGetOne:
    case Call::kGetSome:
    case Call::kDiff:
    case Call::kGetSchema:
    case Call::kLastCommit:
    case Call::METHOD_NOT_SET:
      break;
  }
  return Work::kLookup;
}

absl::Status Authorize(const core::LocalStore& store, const Caller& caller, Call& call) {
  if (call.method_case() == Call::METHOD_NOT_SET) return Invalid("the call has no method");
  if ((call.has_forward() || call.has_fetch()) && !caller.is_node)
    return absl::PermissionDeniedError("only another node of its cluster may ask that of a server");
  // Any token may ask these. Whether it may change the schema shows once the change is known.
  if (!caller.token || call.has_add_schema() || call.has_get_schema() || call.has_last_commit() ||
      call.has_get_stats())
    return absl::OkStatus();
  const Token& token = *caller.token;
  if (call.has_prune() || call.has_plan_prune() || call.has_dump() || call.has_remove_node()) {
    ASOF_RETURN_IF_ERROR(CheckRole(token, call.has_dump() ? Role::kRead : Role::kAdmin));
    return token.models.empty() ? absl::OkStatus()
                                : absl::PermissionDeniedError(
                                      "this needs a token that is not limited to some models");
  }
  if (IsWrite(WorkOf(call))) ASOF_RETURN_IF_ERROR(CheckRole(token, Role::kWrite));
  if (token.models.empty()) return absl::OkStatus();
  const auto check = [&](std::string& name) -> absl::Status {
    ASOF_ASSIGN_OR_RETURN(const core::Model* model, store.engine().schema().FindModel(name));
    name = model->name();
    return CheckModel(token, name);
  };
  if (!call.has_commit()) return check(*call.mutable_model());
  size_t index = 0;
  for (wire::Commit::Write& write : *call.mutable_commit()->mutable_writes()) {
    ASOF_RETURN_IF_ERROR(
        core::WithinItem(core::kCommitItems, index++, check(*write.mutable_model())));
  }
  return absl::OkStatus();
}

std::optional<std::string> Sign(const Caller& caller, Call& call) {
  if (!caller.token || !IsWrite(WorkOf(call))) return std::nullopt;
  return SignAs(*caller.token, *call.mutable_options()->mutable_author());
}

}  // namespace asof::server
