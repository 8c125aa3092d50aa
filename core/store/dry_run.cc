#include "core/store/dry_run.h"

#include "core/limits.h"
#include "core/write/admit.h"
#include "core/write/batch.h"
#include "core/write/cascade.h"
#include "log/util/status.h"

namespace asof::core {

absl::StatusOr<Committed<std::string>> DryRun(Engine& engine, PendingCommit commit,
                                              size_t result_bytes_max) {
  ASOF_RETURN_IF_ERROR(engine.CatchUp());
  Committed<std::string> result{{}, engine.clock().last_commit()};
  const Schema& schema = engine.schema();
  const index::Index& index = engine.index();
  size_t bytes = 0;
  for (PreparedWrite& write : commit.writes) {
    ASOF_RETURN_IF_ERROR(WithinItem(commit.items, result.values.size(),
                                    Admit(commit, write, schema, index, result.time)));
    std::string& value = result.values.emplace_back();
    ASOF_RETURN_IF_ERROR(index.Gather(write.target.key, result.time, [&](index::Replay replay) {
      std::string storage;
      const log::Entry entry = write.entry(storage);
      if (entry.kind != log::UpdateKind::kDelete)
        replay.Add({Time::max(), entry.payload, schema.version(), entry.kind});
      return replay.Merge(index.merge(), write.target.key, value);
    }));
    ASOF_RETURN_IF_ERROR(CheckResultBytes(bytes += value.size(), result_bytes_max));
  }
  ASOF_RETURN_IF_ERROR(
      CascadeOf({commit.writes.data(), commit.writes.size()}, schema, index, result.time).status());
  return result;
}

}  // namespace asof::core
