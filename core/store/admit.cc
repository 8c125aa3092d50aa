#include "core/store/admit.h"

#include <string>

#include "core/limits.h"
#include "log/status.h"

namespace asof::core {
namespace {

absl::Status AdmitWrite(const PreparedWrite& write, const Schema& schema,
                        const index::Index& index) {
  const Target& target = write.target;
  const size_t added = target.value.size();
  // The usual Set is a blind append: nothing is read unless the limit is near.
  if (write.kind == log::UpdateKind::kSet &&
      index.IsWithin(target.key, kResourceLimit.bytes - added)) {
    return absl::OkStatus();
  }
  return index.Gather(target.key, Time::max(), [&](const index::Replay& replay) {
    if (write.kind == log::UpdateKind::kDelete) {
      return replay.exists() ? absl::OkStatus() : target.NotFound();
    }
    if (replay.state_bytes_max() + added <= kResourceLimit.bytes) return absl::OkStatus();
    index::Replay after = replay;
    after.Add({Time::max(), target.value, schema.version(), write.kind});
    std::string merged;
    ASOF_RETURN_IF_ERROR(after.Fold(index.fold(), target.key, merged));
    return CheckMergedSize(target, merged.size());
  });
}

}  // namespace

absl::Status Admit(PendingCommit& commit, const Schema& schema, const index::Index& index) {
  for (PreparedWrite& write : commit.writes) {
    if (commit.schema != &schema) {
      const Model& model = *schema.FindModel(write.target.model->id);
      ASOF_ASSIGN_OR_RETURN(write, Prepare(model, write.kind, write.target.value));
    }
    ASOF_RETURN_IF_ERROR(AdmitWrite(write, schema, index));
  }
  return absl::OkStatus();
}

}  // namespace asof::core
