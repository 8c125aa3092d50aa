#include "core/write/stager.h"

#include <algorithm>
#include <utility>

#include "core/catalog/tags.h"
#include "core/write/admit.h"
#include "core/write/batch.h"
#include "core/write/cascade.h"
#include "log/util/status.h"

namespace asof::core {

void Stager::Expect(std::span<const PendingCommit> commits) {
  for (const PendingCommit& commit : commits) {
    for (const PreparedWrite& write : commit.writes) expected_.push_back(write.target.key);
  }
}

void Stager::PrefetchFor(size_t writes) {
  const size_t first = std::max(passed_, prefetched_);
  passed_ += writes;
  if (passed_ <= prefetched_) return;
  prefetched_ = std::min(std::max(passed_, first + index::kKeysPerPrefetch), expected_.size());
  index_.Prefetch(std::span(expected_).subspan(first, prefetched_ - first));
}

absl::StatusOr<Time> Stager::Stage(PendingCommit& pending) {
  absl::StatusOr<Time> result = Try(pending);
  if (in_cluster_ && pending.origin && pending.origin->is_retry)
    ASOF_RETURN_IF_ERROR(BarFirstTry(pending));
  return result;
}

// A refused retry leaves no serial, so its first try could still arrive late and succeed, after the
// client was told that it failed. This commits a serial that rules that out.
absl::Status Stager::BarFirstTry(const PendingCommit& retry) {
  if (retry.writes.empty() || (retry.separately && retry.separately->more_follow))
    return absl::OkStatus();
  const Origin& origin = *retry.origin;
  ASOF_ASSIGN_OR_RETURN(
      const bool is_barred,
      serials_.Reaches(origin.client,
                       {origin.call, retry.separately ? retry.separately->indexes.back() : 0}));
  if (is_barred) return absl::OkStatus();
  ASOF_ASSIGN_OR_RETURN(const Time time, clock_.Stamp(retry.arrival));
  const log::EncodedKey key = ClientKey(origin.client);
  const std::string serial = Serial{origin.call, Serial::kPastLastItem}.Record();
  return Add({{time, last_.sequence + 1},
              schema_.version(),
              {},
              {},
              {{key, log::UpdateKind::kReplace, serial}}})
      .status();
}

absl::StatusOr<Time> Stager::Try(PendingCommit& pending) {
  passed_ = std::exchange(next_commit_, next_commit_ + pending.writes.size());
  if (!pending.refusal.ok()) {
    if (!pending.origin) return pending.refusal;
    ASOF_ASSIGN_OR_RETURN(const auto first,
                          serials_.FirstFrom(pending.origin->client, {pending.origin->call}));
    if (!first || first->serial >= Serial{pending.origin->call, Serial::kPastLastItem})
      return pending.refusal;
    return CannotReadBack(first->time, absl::UnknownError(pending.refusal.message()));
  }
  if (pending.next_schema && pending.next_schema->version() != schema_.version() + 1 && in_cluster_)
    return absl::AbortedError("the schema was changed through another node meanwhile");
  if (pending.next_schema && !pending.imported)
    ASOF_RETURN_IF_ERROR(AdmitSchema(schema_, *pending.next_schema, index_));
  if (pending.control && pending.control->prune_before)
    ASOF_RETURN_IF_ERROR(AdmitPrune(*pending.control));
  if (pending.request) {
    ASOF_ASSIGN_OR_RETURN(std::optional<FirstResult> first,
                          Recall(*pending.request, index_, guard_));
    if (first && pending.separately) pending.separately->outcomes = std::move(first->outcomes);
    if (first)
      return pending.separately || first->outcomes.empty() ? first->time : first->outcomes[0];
  }
  if (pending.separately) return StageSeparately(pending);
  return StageAtomic(pending, {pending.writes.data(), pending.writes.size()}, 0,
                     pending.request.get());
}

// Prunes and tags are checked against each other here, where they have one order.
absl::Status Stager::AdmitPrune(ClusterControl& control) {
  const Time before = std::min(*control.prune_before, index_.last().time);
  control.may_prune = false;
  if (!control.passes_tags)
    ASOF_RETURN_IF_ERROR(CheckPassesNoTag(index_, Time::max(), prune_goal_, before));
  control.may_prune = true;
  prune_goal_ = std::max(prune_goal_, before);
  return absl::OkStatus();
}

// The time to report for writes that make no commit. Their resources can be read at it.
absl::StatusOr<Time> Stager::TimeOfNeedless(const PendingCommit& pending,
                                            std::span<const PreparedWrite> writes, Time at) const {
  if (!SkipsUnchanged(pending, writes.front())) return last_.time;
  Time time = prune_goal_;
  for (const PreparedWrite& write : writes) {
    ASOF_RETURN_IF_ERROR(index_.Gather(write.target.key, at, [&](const index::Replay& current) {
      time = std::max(time, current.exists() ? current.time() : last_.time);
      return absl::OkStatus();
    }));
  }
  return time;
}

// `item` is the write's place in its call. The commit of a request id's record alone has none.
absl::StatusOr<Time> Stager::Stamp(const PendingCommit& pending, std::optional<uint64_t> item) {
  if (!pending.time) return clock_.Stamp(pending.arrival);
  // The record goes just after the items, to leave room for those of the call's next part.
  if (!item) {
    const Time next = last_.time + log::kTick;
    return clock_.StampAt(next).ok() ? next : clock_.Stamp(pending.arrival);
  }
  const Time now = clock_.Wall();
  const Time time = std::min(*pending.time, now + log::kTick) + std::chrono::microseconds(*item);
  if (time > now)
    return Invalid("the write's time, ", FormatTime(*pending.time), ", is in the future");
  if (time > last_.time && clock_.StampAt(time).ok()) return time;
  return FailedPrecondition("the write's time, ", FormatTime(time), ", is not after ",
                            time <= last_.time ? Cat("the last commit, at ", FormatTime(last_.time))
                                               : "a time that has been read at",
                            ", and the past is fixed");
}

absl::StatusOr<Time> Stager::StageAtomic(const PendingCommit& pending,
                                         std::span<PreparedWrite> writes, uint64_t item,
                                         const RequestPart* request) {
  PrefetchFor(writes.size());
  std::optional<SerialFinder::Found> later;
  if (pending.origin && (pending.origin->is_retry || in_cluster_)) {
    const Serial serial{pending.origin->call, item};
    ASOF_ASSIGN_OR_RETURN(later, serials_.FirstFrom(pending.origin->client, serial));
    if (later && later->serial == serial) return later->time;
  }
  // If the client's later writes have been made, the first try of this one was refused. It is too
  // late to make it now, but the state just before those writes will usually show why it was
  // refused.
  const Time at = later ? later->time - log::kTick : Time::max();
  for (size_t i = 0; i < writes.size(); ++i) {
    if (const absl::Status refusal = Admit(pending, writes[i], schema_, index_, at); !refusal.ok())
      return WithinItem(pending.items, i, refusal);
  }
  ASOF_ASSIGN_OR_RETURN(std::vector<PreparedWrite> cascade, CascadeOf(writes, schema_, index_, at));
  const bool is_needless =
      !writes.empty() && std::ranges::all_of(writes, &PreparedWrite::is_needless);
  if (is_needless && request == nullptr) return TimeOfNeedless(pending, writes, at);
  if (later)
    return absl::AbortedError(
        "this write was refused, and the reason was lost with the connection");
  if (!is_needless || !SkipsUnchanged(pending, writes.front()))
    return AddCommit(pending, writes, item, request, {}, cascade);
  // The commit has only the request id's record, which keeps the time that a retry must return.
  ASOF_ASSIGN_OR_RETURN(const Time unchanged_since, TimeOfNeedless(pending, writes, at));
  ASOF_RETURN_IF_ERROR(AddCommit(pending, writes, item, request, {unchanged_since}).status());
  return unchanged_since;
}

absl::StatusOr<Time> Stager::StageSeparately(PendingCommit& pending) {
  const log::Mark before = last_;
  pending.separately->outcomes.reserve(pending.writes.size());
  for (size_t i = 0; i < pending.writes.size(); ++i) {
    pending.separately->outcomes.push_back(
        StageAtomic(pending, {&pending.writes[i], 1}, pending.separately->indexes[i], nullptr));
  }
  // The outcomes are known only now, so the request id's record takes a commit of its own, in the
  // same group.
  const RequestPart* request = pending.request.get();
  if (request == nullptr || (request->is_only_part && last_ == before)) return last_.time;
  return AddCommit(pending, {}, 0, request, pending.separately->outcomes);
}

absl::StatusOr<Time> Stager::AddCommit(const PendingCommit& pending,
                                       std::span<PreparedWrite> writes, uint64_t item,
                                       const RequestPart* request, const CommitResults& outcomes,
                                       std::span<PreparedWrite> cascade) {
  if (pending.imported) {
    if (pending.imported->mark.sequence != last_.sequence + 1)
      return absl::AbortedError("the commit before it was refused");
    if (pending.next_schema)
      group_.AddSchema(pending.next_schema->version(), pending.imported->schema_bytes);
    return Add(pending.AsImported(payloads_));
  }
  std::string tag;
  if (pending.tag) {
    ASOF_ASSIGN_OR_RETURN(tag,
                          AdmitTag(*pending.tag, index_,
                                   {prune_goal_, last_.time, std::max(clock_.Wall(), last_.time)}));
  }
  const bool is_record = pending.separately && writes.empty();
  ASOF_ASSIGN_OR_RETURN(const Time time,
                        Stamp(pending, is_record ? std::nullopt : std::optional(item)));
  const Schema& schema = pending.next_schema ? *pending.next_schema : schema_;
  commit_.mark = {time, last_.sequence + 1};
  commit_.schema_version = schema.version();
  commit_.author = pending.author;
  commit_.comment = pending.comment;
  commit_.entries.clear();
  const size_t count = writes.size() + cascade.size();
  if (payloads_.size() < count) payloads_.resize(count);
  for (size_t i = 0; i < count; ++i) {
    PreparedWrite& write = i < writes.size() ? writes[i] : cascade[i - writes.size()];
    StampTime(write, time);
    if (!write.is_needless) commit_.entries.push_back(write.entry(payloads_[i]));
  }
  log::EncodedKey request_key;
  std::string record;
  if (request != nullptr) {
    request_key = request->Key();
    record = request->Record(outcomes);
    commit_.entries.push_back({request_key, log::UpdateKind::kReplace, record});
  }
  log::EncodedKey client_key;
  std::string serial;
  if (pending.origin && !pending.origin->client.empty() && !writes.empty()) {
    client_key = ClientKey(pending.origin->client);
    serial = Serial{pending.origin->call, item}.Record();
    commit_.entries.push_back({client_key, log::UpdateKind::kReplace, serial});
  }
  log::EncodedKey tag_key;
  if (pending.tag) {
    tag_key = TagKey(pending.tag->name);
    commit_.entries.push_back(BookkeepingEntry(tag_key, tag));
  }
  if (pending.next_schema)
    group_.AddSchema(schema.version(), pending.next_schema->stored().SerializeAsString());
  return Add(commit_);
}

absl::StatusOr<Time> Stager::Add(const log::Commit& commit) {
  group_.Add(commit);
  index_.Stage(commit);
  last_ = commit.mark;
  return last_.time;
}

}  // namespace asof::core
