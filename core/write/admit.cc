#include "core/write/admit.h"

#include <string>

#include "core/catalog/tags.h"
#include "core/limits.h"
#include "core/read/read_view.h"
#include "core/text/utf8.h"
#include "core/wire/time_types.h"
#include "core/write/behaviors.h"
#include "core/write/guard.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

absl::Status CheckPrecondition(const PreparedWrite& write, const index::Replay& current) {
  const Precondition& wanted = write.precondition;
  if (wanted.must_not_exist && current.exists()) {
    return absl::AlreadyExistsError(Cat(write.target.Describe(), " exists already"));
  }
  if (wanted.if_time && (!current.exists() || current.time() != *wanted.if_time)) {
    return absl::AbortedError(
        Cat(write.target.Describe(), " was expected to have last changed at ",
            FormatTime(*wanted.if_time), ", but ",
            current.exists() ? "it did at " + FormatTime(current.time()) : "it does not exist"));
  }
  return write.must_exist && !current.exists() ? write.target.NotFound() : absl::OkStatus();
}

absl::StatusOr<std::string> StateAfter(const log::Entry& entry, const Schema& schema,
                                       const index::Index& index, index::Replay current) {
  current.Add({Time::max(), entry.payload, schema.version(), entry.kind});
  std::string merged;
  ASOF_RETURN_IF_ERROR(current.Merge(index.merge(), entry.key, merged));
  return merged;
}

absl::StatusOr<bool> ChangesNothing(const PreparedWrite& write, const Schema& schema,
                                    const index::Index& index, const index::Replay& current) {
  if (!current.exists() || write.kind == log::UpdateKind::kDelete) return false;
  std::string storage;
  ASOF_ASSIGN_OR_RETURN(const std::string after,
                        StateAfter(write.entry(storage), schema, index, current));
  std::string before;
  ASOF_RETURN_IF_ERROR(current.Merge(index.merge(), write.target.key, before));
  return before == after;
}

absl::Status CheckSize(const PreparedWrite& write, const Schema& schema, const index::Index& index,
                       const index::Replay& current) {
  std::string storage;
  const log::Entry entry = write.entry(storage);
  const size_t stamp_bytes = write.stamped != nullptr ? kTimestampRecordBytesMax : 0;
  if (log::Restarts(entry.kind))
    return CheckMergedSize(write.target, entry.payload.size() + stamp_bytes);
  if (current.state_bytes_max() + entry.payload.size() + stamp_bytes <= kResourceLimit.bytes)
    return absl::OkStatus();
  ASOF_ASSIGN_OR_RETURN(const std::string merged, StateAfter(entry, schema, index, current));
  return CheckMergedSize(write.target, merged.size() + stamp_bytes);
}

// Whether the write can be appended without reading its resource. That holds for the usual Set, and
// for a masked Update of a resource that is known to exist, unless the resource is near its size
// limit.
bool IsBlind(const PreparedWrite& write, const index::Index& index) {
  const size_t bytes = write.payload_bytes();
  return !write.precondition.if_time && !write.precondition.must_not_exist && !write.deferred &&
         !write.guard &&
         (write.kind == log::UpdateKind::kSet ||
          (write.kind == log::UpdateKind::kMasked && index.SurelyExists(write.target.key))) &&
         bytes <= kResourceLimit.bytes &&
         index.IsWithin(write.target.key, kResourceLimit.bytes - bytes);
}

// Applies what a guard says of the result of a write.
absl::Status FinishGuarded(PreparedWrite& write, const Schema& schema, const index::Index& index,
                           const index::Replay& current, std::string_view state) {
  const Guard& guard = *write.guard;
  if (write.kind == log::UpdateKind::kDelete) MakeSoft(guard.delete_time, write);
  if (!guard.checks_behaviors) return absl::OkStatus();
  std::string storage;
  ASOF_ASSIGN_OR_RETURN(const std::string after,
                        StateAfter(write.entry(storage), schema, index, current));
  return CheckBehaviors(*write.target.model, guard,
                        current.exists() ? std::optional(state) : std::nullopt, after);
}

absl::Status AdmitGivenState(const PendingCommit& commit, PreparedWrite& write,
                             const Schema& schema, const index::Index& index, Time at,
                             const index::Replay& current) {
  const Selector* selector = commit.separately ? commit.separately->selector.get() : nullptr;
  const Guard* const guard = write.guard.get();
  const uint32_t delete_time = guard != nullptr ? guard->delete_time : 0;
  std::string state;
  if (selector != nullptr || write.deferred || delete_time != 0 ||
      (guard != nullptr && guard->checks_behaviors))
    ASOF_RETURN_IF_ERROR(current.Merge(index.merge(), write.target.key, state));
  if (selector != nullptr && !(current.exists() && selector->Passes(write.target.key, state)))
    return write.target.NotFound();

  write.is_needless = write.kind == log::UpdateKind::kDelete && !write.must_exist &&
                      (!current.exists() || IsSoftDeleted(delete_time, state));
  if (write.is_needless) return absl::OkStatus();
  write.stamped = current.exists() ? nullptr : write.creation_time;
  if (guard != nullptr) ASOF_RETURN_IF_ERROR(CheckGuard(write, current, state, schema, index, at));
  ASOF_RETURN_IF_ERROR(CheckPrecondition(write, current));
  if (write.deferred && current.exists()) ASOF_RETURN_IF_ERROR(FinishDeferred(state, write));
  if (write.kind == log::UpdateKind::kMasked && !current.exists())
    write.kind = log::UpdateKind::kReplace;
  if (SkipsUnchanged(commit, write)) {
    ASOF_ASSIGN_OR_RETURN(write.is_needless, ChangesNothing(write, schema, index, current));
  }
  if (guard != nullptr) ASOF_RETURN_IF_ERROR(FinishGuarded(write, schema, index, current, state));
  return CheckSize(write, schema, index, current);
}

}  // namespace

bool SkipsUnchanged(const PendingCommit& commit, const PreparedWrite& write) {
  return commit.skip_unchanged || (write.guard && write.guard->skips_unchanged);
}

absl::Status Admit(const PendingCommit& commit, PreparedWrite& write, const Schema& schema,
                   const index::Index& index, Time at) {
  ASOF_RETURN_IF_ERROR(write.refusal);
  if (commit.schema->version() != schema.version())
    ASOF_RETURN_IF_ERROR(PrepareAgain(schema, write));
  if (at == Time::max() && !commit.skip_unchanged && IsBlind(write, index)) return absl::OkStatus();
  return index.Gather(write.target.key, at, [&](const index::Replay& current) {
    return AdmitGivenState(commit, write, schema, index, at, current);
  });
}

absl::Status AdmitSchema(const Schema& current, const Schema& next, const index::Index& index) {
  for (const Model& model : current.models()) {
    if (next.FindModel(model.id) != nullptr) continue;
    ASOF_ASSIGN_OR_RETURN(const std::vector<log::EncodedKey> keys,
                          index.FindKeys(model.AllKeys(), std::nullopt, 1));
    if (!keys.empty())
      return FailedPrecondition(model.name(), " has history, and so cannot be removed");
  }
  return absl::OkStatus();
}

absl::StatusOr<std::string> AdmitTag(const TagChange& change, const index::Index& index,
                                     const TaggableTimes& times) {
  const absl::StatusOr<Time> found = FindTag(index, change.name, Time::max());
  if (change.removes) {
    ASOF_RETURN_IF_ERROR(found.status());
    return "";
  }
  if (found.ok()) {
    return absl::AlreadyExistsError(Cat("the tag ", Quoted(change.name), " exists already, at ",
                                        FormatTime(*found), ": remove it first"));
  }
  if (!absl::IsNotFound(found.status())) return found.status();
  const Time at = change.at.value_or(times.last_commit);
  if (at > times.now) return Invalid(FormatTime(at), " is in the future, and cannot be tagged");
  if (at < Time()) return Invalid("a time before 1970 cannot be tagged");
  if (at < times.oldest) return TooOld(at, times.oldest);
  return TagRecord(at);
}

}  // namespace asof::core
