#include "core/write/pending_commit.h"

#include <utility>

#include "log/util/status.h"

namespace asof::core {
namespace {

// Returns the value that a write's caller gets. An Update's resource is read only now, and not
// while the commit is checked, so that a group's results are never all in memory at once. A retry
// gets the same value, since the past is fixed.
absl::StatusOr<std::string> ResultOf(const PendingCommit& commit, PreparedWrite& write, Time time,
                                     const index::Index& index) {
  if (write.is_needless && write.kind == log::UpdateKind::kDelete) return "";
  if (write.is_update && commit.return_key_only)
    write.target.model->key.CutDownToKey(write.target.value);
  if (!write.is_update || commit.return_key_only) return std::move(write.target.value);
  absl::StatusOr<std::optional<index::State>> state = index.ReadAt(write.target.key, time);
  if (state.ok() && state->has_value()) return std::move((*state)->bytes);
  return CannotReadBack(time, state.ok() ? write.target.NotFound() : state.status());
}

absl::StatusOr<Versioned<std::string>> One(PendingCommit& commit, Time time,
                                           const index::Index& index) {
  ASOF_ASSIGN_OR_RETURN(std::string value, ResultOf(commit, commit.writes.front(), time, index));
  return Versioned<std::string>{std::move(value), time, time};
}

absl::StatusOr<Committed<std::string>> All(PendingCommit& commit, Time time,
                                           const index::Index& index) {
  Committed<std::string> committed{{}, time};
  committed.values.reserve(commit.writes.size());
  for (PreparedWrite& write : commit.writes) {
    ASOF_ASSIGN_OR_RETURN(committed.values.emplace_back(), ResultOf(commit, write, time, index));
  }
  return committed;
}

}  // namespace

absl::Status CannotReadBack(Time time, const absl::Status& why) {
  return Within(Cat("the write was committed at ", FormatTime(time), ", but cannot be read back"),
                why);
}

void PendingCommit::Take(const WriteOptions& options) {
  author = options.author;
  comment = options.comment;
  return_key_only = options.return_key_only;
  skip_unchanged = options.skip_unchanged;
  time = options.time;
}

PendingCommit PendingCommit::Nothing(const ClusterControl& control) {
  PendingCommit commit;
  commit.separately = std::make_unique<Separately>();
  commit.control = std::make_unique<ClusterControl>(control);
  return commit;
}

log::Commit PendingCommit::AsImported(std::vector<std::string>& storage) const {
  log::Commit commit{
      imported->mark, (next_schema ? *next_schema : *schema).version(), author, comment, {}};
  storage.resize(writes.size());
  for (size_t i = 0; i < writes.size(); ++i) commit.entries.push_back(writes[i].entry(storage[i]));
  for (const auto& [key, record] : imported->bookkeeping)
    commit.entries.push_back(BookkeepingEntry(key, record));
  return commit;
}

void PendingCommit::Finish(const absl::StatusOr<Time>& result, const index::Index& index) {
  if (const auto* one = std::get_if<Callback<Versioned<std::string>>>(&done)) {
    if (*one) (*one)(result.ok() ? One(*this, *result, index) : result.status());
  } else if (const auto* all = std::get_if<Callback<Committed<std::string>>>(&done)) {
    if (*all) (*all)(result.ok() ? All(*this, *result, index) : result.status());
  } else {
    std::get<PartCallback>(done)(result, *this);
  }
}

}  // namespace asof::core
