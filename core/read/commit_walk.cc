#include "core/read/commit_walk.h"

#include <algorithm>

#include "log/util/status.h"

namespace asof::core {

absl::StatusOr<const log::Commit*> CommitWalk::Next() {
  while (next_ > query_.after) {
    ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, journal_.LastUpTo(next_));
    if (commit == nullptr) {
      ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, view_.journal().ReadHorizon());
      if (query_.after > Time() && query_.after < horizon.last.mark.time) return log::Overtaken();
    }
    if (commit == nullptr || commit->mark.time <= query_.after) break;
    next_ = commit->mark.time - log::kTick;
    if (Selects(*commit)) return commit;
    ASOF_RETURN_IF_ERROR(context_.Check());
  }
  return nullptr;
}

const Model* CommitWalk::ModelOf(const log::Entry& entry) const {
  const ModelId id = ModelIdOf(entry.key);
  return query_.model == nullptr || query_.model->id == id ? schema_.FindModel(id) : nullptr;
}

bool CommitWalk::Selects(const log::Commit& commit) const {
  if (query_.author && commit.author != *query_.author &&
      !commit.author.starts_with(Cat(*query_.author, kVia)) &&
      !commit.author.ends_with(Cat(kVia, *query_.author)))
    return false;
  return std::ranges::any_of(commit.entries,
                             [&](const log::Entry& entry) { return ModelOf(entry) != nullptr; });
}

}  // namespace asof::core
