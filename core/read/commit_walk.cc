#include "core/read/commit_walk.h"

#include "core/proof/rewrites.h"
#include "log/util/status.h"

namespace asof::core {

static_assert(log::Outline::kPrefixBytes == sizeof(ModelId), "a part of an outline is one model's");

const Model* CommitQuery::ModelOf(const Schema& schema, log::KeyView key) const {
  const ModelId id = ModelIdOf(key);
  return model == nullptr || model->id == id ? schema.FindModel(id) : nullptr;
}

uint64_t CommitQuery::CountWrites(const Schema& schema, const log::JournalReader& journal,
                                  const log::Commit& commit) const {
  uint64_t writes = 0;
  for (const log::Entry& entry : commit.entries) {
    if (ModelOf(schema, entry.key) != nullptr) ++writes;
  }
  if (journal.outline() == nullptr) return writes;
  for (const log::Outline::Part& part : journal.outline()->parts) {
    if (ModelOf(schema, part.lowest_key) != nullptr) writes += part.updates;
  }
  return writes;
}

absl::StatusOr<const log::Commit*> CommitWalk::Next() {
  while (query_.after < query_.until) {
    ASOF_ASSIGN_OR_RETURN(const log::Commit* commit,
                          query_.oldest_first ? TakeOldest() : TakeNewest());
    ASOF_ASSIGN_OR_RETURN(const bool is_next, commit == nullptr ? true : Selects(*commit));
    if (is_next) return commit;
    ASOF_RETURN_IF_ERROR(context_.Check());
  }
  return nullptr;
}

absl::StatusOr<const log::Commit*> CommitWalk::TakeNewest() {
  ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, journal_.LastUpTo(query_.until));
  if (commit == nullptr) {
    ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, view_.journal().ReadHorizon());
    if (query_.after > Time() && query_.after < horizon.last.mark.time) return log::Overtaken();
  }
  if (commit == nullptr || commit->mark.time <= query_.after) return nullptr;
  query_.until = commit->mark.time - log::kTick;
  return commit;
}

absl::StatusOr<const log::Commit*> CommitWalk::TakeOldest() {
  absl::StatusOr<const log::Commit*> commit = journal_.FirstAfter(query_.after);
  // With no start of its own, the walk starts with the oldest commit that is kept.
  while (query_.after <= Time() && log::IsOvertaken(commit.status())) {
    ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, view_.journal().ReadHorizon());
    commit = journal_.FirstAfter(horizon.last.mark.time);
  }
  ASOF_RETURN_IF_ERROR(commit.status());
  if (*commit == nullptr || (*commit)->mark.time > query_.until) return nullptr;
  query_.after = (*commit)->mark.time;
  return commit;
}

absl::StatusOr<bool> CommitWalk::Selects(const log::Commit& commit) const {
  if (query_.author && commit.author != *query_.author &&
      !commit.author.starts_with(Cat(*query_.author, kVia)) &&
      !commit.author.ends_with(Cat(kVia, *query_.author)))
    return false;
  if (query_.CountWrites(schema_, journal_, commit) > 0) return true;
  if (!query_.has_rewrites) return false;
  ASOF_ASSIGN_OR_RETURN(const std::optional<Rewrite> rewrite, RewriteIn(commit));
  return rewrite && (query_.model == nullptr || query_.model->name() == rewrite->model);
}

}  // namespace asof::core
