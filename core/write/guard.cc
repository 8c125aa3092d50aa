#include "core/write/guard.h"

#include "log/util/status.h"

namespace asof::core {
namespace {

absl::Status CheckParentExists(const Guard::Singleton& singleton, const Schema& schema,
                               const index::Index& index, Time at) {
  const Model* const model = schema.FindModel(singleton.parent_model);
  if (model == nullptr) return absl::OkStatus();
  ASOF_ASSIGN_OR_RETURN(const Target parent, Target::FromKey(*model, singleton.parent));
  return index.Gather(parent.key, at, [&](const index::Replay& current) {
    return current.exists() ? absl::OkStatus() : parent.NotFound();
  });
}

absl::Status CheckAbsent(PreparedWrite& write, const Schema& schema, const index::Index& index,
                         Time at) {
  const Guard& guard = *write.guard;
  std::optional<Time>& if_time = write.precondition.if_time;
  if (guard.has_etag && write.must_exist) return write.target.NotFound();
  ASOF_RETURN_IF_ERROR(guard.creation_refusal);
  if (guard.singleton) {
    ASOF_RETURN_IF_ERROR(CheckParentExists(*guard.singleton, schema, index, at));
    if (if_time == kNeverWritten) if_time.reset();
  }
  if (!guard.has_etag || !if_time) return absl::OkStatus();
  return absl::AbortedError(
      Cat("the etag is not that of ", write.target.Describe(), ", which is not stored"));
}

}  // namespace

bool IsSoftDeleted(uint32_t delete_time, std::string_view resource) {
  return delete_time != 0 && FindField(resource, delete_time).has_value();
}

void MakeSoft(uint32_t delete_time, PreparedWrite& write) {
  if (delete_time == 0) return;
  write.kind = log::UpdateKind::kSet;
  write.stamped = write.target.model->plan->Find(delete_time);
}

absl::Status CheckGuard(PreparedWrite& write, const index::Replay& current, std::string_view state,
                        const Schema& schema, const index::Index& index, Time at) {
  if (!current.exists()) return CheckAbsent(write, schema, index, at);
  const Guard& guard = *write.guard;
  const Target& target = write.target;
  const bool is_deleted = IsSoftDeleted(guard.delete_time, state);
  if (guard.undeletes && !is_deleted)
    return absl::AlreadyExistsError(Cat(target.Describe(), " is not deleted"));
  if (is_deleted && !guard.undeletes) {
    if (write.kind == log::UpdateKind::kDelete)
      return absl::NotFoundError(Cat(target.Describe(), " is deleted already"));
    const std::string why =
        Cat(target.Describe(), " is soft-deleted: undelete it, or remove it with `asof delete`");
    return write.precondition.must_not_exist ? absl::AlreadyExistsError(why)
                                             : absl::FailedPreconditionError(why);
  }
  if (!guard.has_etag || write.precondition.if_time == current.time()) return absl::OkStatus();
  return absl::AbortedError(Cat("the etag is not that of ", target.Describe(),
                                ", which last changed at ", FormatTime(current.time())));
}

}  // namespace asof::core
