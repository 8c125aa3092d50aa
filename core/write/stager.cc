#include "core/write/stager.h"

#include <utility>

#include "core/write/admit.h"
#include "core/write/batch.h"
#include "log/status.h"

namespace asof::core {

absl::StatusOr<Time> Stager::Stage(PendingCommit& pending) {
  if (pending.request) {
    ASOF_ASSIGN_OR_RETURN(std::optional<FirstResult> first,
                          Recall(*pending.request, index_, clock_.Now()));
    if (first && pending.separately) pending.separately->outcomes = std::move(first->outcomes);
    if (first) return first->time;
  }
  if (pending.separately) return StageSeparately(pending);
  for (size_t i = 0; i < pending.writes.size(); ++i) {
    ASOF_RETURN_IF_ERROR(
        WithinItem(pending.items, i, Admit(pending, pending.writes[i], schema_, index_)));
  }
  return AddCommit(pending, {pending.writes.data(), pending.writes.size()}, pending.request.get());
}

absl::StatusOr<Time> Stager::StageSeparately(PendingCommit& pending) {
  const log::Mark before = last_;
  for (PreparedWrite& write : pending.writes) {
    const absl::Status status = Admit(pending, write, schema_, index_);
    pending.separately->outcomes.push_back(status.ok() ? AddCommit(pending, {&write, 1}, nullptr)
                                                       : status);
  }
  // The outcomes are known only now, so their record takes a commit of its own, in the same group.
  const RequestPart* request = pending.request.get();
  if (request == nullptr || (request->is_only_part && last_ == before)) return last_.time;
  return AddCommit(pending, {}, request);
}

absl::StatusOr<Time> Stager::AddCommit(const PendingCommit& pending,
                                       std::span<const PreparedWrite> writes,
                                       const RequestPart* request) {
  ASOF_ASSIGN_OR_RETURN(const Time time, clock_.Stamp(pending.arrival));
  last_ = {time, last_.sequence + 1};
  const Schema& schema = pending.next_schema ? *pending.next_schema : schema_;
  commit_.mark = last_;
  commit_.schema_version = schema.version();
  commit_.author = pending.author;
  commit_.comment = pending.comment;
  commit_.entries.clear();
  for (const PreparedWrite& write : writes)
    commit_.entries.push_back({write.target.key, write.kind, write.payload()});
  log::EncodedKey request_key;
  std::string record;
  if (request != nullptr) {
    request_key = request->Key();
    record =
        pending.separately ? request->Record(pending.separately->outcomes) : request->Record({});
    commit_.entries.push_back({request_key, log::UpdateKind::kReplace, record});
  }
  if (pending.next_schema) group_.AddSchema(schema.version(), schema.stored().SerializeAsString());
  group_.Add(commit_);
  index_.Stage(commit_);
  return time;
}

}  // namespace asof::core
