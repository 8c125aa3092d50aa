#include "server/protocol/v1_convert_history.h"

#include <utility>

#include "server/protocol/v1_convert_proofs.h"

namespace asof::server {
namespace {

// `type` is empty in a request, to save room: the write names its model anyway.
void AddPlanned(std::string_view type, PlannedWrite write, PlanInV1& plan) {
  v1::PlannedWrite& out = *plan.Add();
  Pack(type, std::move(write.value), *out.mutable_value());
  out.set_model(std::move(write.model));
  if (write.if_time) ToV1(*write.if_time, *out.mutable_if_time());
  out.set_deletes(write.deletes);
}

template <typename Message>
void SetCounts(const ChangeCounts& counts, Message& out) {
  out.set_created(counts.created);
  out.set_updated(counts.updated);
  out.set_deleted(counts.deleted);
}

template <typename Message>
ChangeCounts CountsIn(const Message& message) {
  return {message.created(), message.updated(), message.deleted()};
}

}  // namespace

void ToV1(const std::vector<PlannedWrite>& plan, v1::CommitPlanRequest& out) {
  for (const PlannedWrite& write : plan) AddPlanned("", write, *out.mutable_plan());
}

std::vector<PlannedWrite> FromV1(PlanInV1& plan) {
  std::vector<PlannedWrite> writes;
  writes.reserve(static_cast<size_t>(plan.size()));
  for (v1::PlannedWrite& write : plan) {
    writes.push_back({std::move(*write.mutable_model()), Unpack(*write.mutable_value()),
                      ASOF_OPTIONAL_TIME(write, if_time), write.deletes()});
  }
  return writes;
}

SyncOptions OptionsIn(const v1::SyncRequest& request) {
  return {request.keep_missing(), request.parent(), request.allow_empty(), request.dry_run()};
}

void ToV1(const UndoOptions& options, v1::UndoRequest& out) {
  if (options.commit) ToV1(*options.commit, *out.mutable_commit());
  if (options.since) ToV1(*options.since, *out.mutable_since());
  if (options.until) ToV1(*options.until, *out.mutable_until());
  out.set_model(options.model);
  if (options.made_by) out.set_made_by(*options.made_by);
  out.set_force(options.force);
  out.set_dry_run(options.dry_run);
}

UndoOptions OptionsIn(const v1::UndoRequest& request) {
  return {.commit = ASOF_OPTIONAL_TIME(request, commit),
          .since = ASOF_OPTIONAL_TIME(request, since),
          .until = ASOF_OPTIONAL_TIME(request, until),
          .model = request.model(),
          .made_by = ASOF_OPTIONAL(request, made_by),
          .force = request.force(),
          .dry_run = request.dry_run()};
}

void ToV1(const LogOptions& options, v1::LogRequest& out) {
  out.set_model(options.model);
  if (options.author) out.set_author(*options.author);
  if (options.since) ToV1(*options.since, *out.mutable_since());
  if (options.until) ToV1(*options.until, *out.mutable_until());
  if (options.limit) out.set_limit(*options.limit);
  out.set_changes(options.changes);
  out.set_where(options.where);
  out.set_oldest_first(options.oldest_first);
}

LogOptions OptionsIn(const v1::LogRequest& request) {
  return {.model = request.model(),
          .author = ASOF_OPTIONAL(request, author),
          .since = ASOF_OPTIONAL_TIME(request, since),
          .until = ASOF_OPTIONAL_TIME(request, until),
          .limit = ASOF_OPTIONAL(request, limit),
          .changes = request.changes(),
          .where = request.where(),
          .oldest_first = request.oldest_first()};
}

void ToV1(const ActivityOptions& options, v1::GetActivityRequest& out) {
  out.set_model(options.model);
  ToV1(options.since, *out.mutable_since());
  ToV1(options.step, *out.mutable_step());
  out.set_periods(options.periods);
}

ActivityOptions OptionsIn(const v1::GetActivityRequest& request) {
  return {request.model(), FromV1(request.since()), FromV1(request.step()), request.periods()};
}

void ToV1(Applied applied, v1::Applied& out) {
  SetCounts(applied, out);
  out.set_unchanged(applied.unchanged);
  ToV1(applied.time, *out.mutable_time());
  for (PlannedWrite& write : applied.plan) {
    const std::string type = write.model;
    AddPlanned(type, std::move(write), *out.mutable_plan());
  }
}

Applied FromV1(v1::Applied& applied) {
  return {CountsIn(applied), applied.unchanged(), FromV1(applied.time()),
          FromV1(*applied.mutable_plan())};
}

void ToV1(LoggedCommit commit, v1::LoggedCommit& out) {
  SetCounts(commit, out);
  ToV1(commit.time, *out.mutable_time());
  out.set_author(std::move(commit.author));
  out.set_comment(std::move(commit.comment));
  for (LoggedChange& change : commit.changes) {
    const std::string model = std::move(change.model);
    ToV1(model, std::move<Difference<std::string>&>(change), *out.add_changes());
  }
  out.set_continues(commit.continues);
  Assign(commit.models, out.mutable_models());
  if (commit.rewrite) ToV1(*commit.rewrite, *out.mutable_rewrite());
}

LoggedCommit FromV1(v1::LoggedCommit& commit) {
  LoggedCommit out{
      CountsIn(commit),   FromV1(commit.time()),    commit.author(), commit.comment(), {},
      commit.continues(), ToVector(commit.models())};
  for (v1::Difference& change : *commit.mutable_changes()) {
    std::string model(TypeOf(change.has_after() ? change.after() : change.before()));
    out.changes.push_back({FromV1(change), std::move(model)});
  }
  if (commit.has_rewrite()) out.rewrite = FromV1(commit.rewrite());
  return out;
}

void ToV1(const std::vector<Period>& periods, v1::Activity& out) {
  for (const Period& period : periods) {
    v1::Period& each = *out.add_periods();
    each.set_commits(period.commits);
    each.set_writes(period.writes);
    each.set_is_estimate(period.is_estimate);
  }
}

std::vector<Period> FromV1(const v1::Activity& activity) {
  std::vector<Period> periods;
  periods.reserve(static_cast<size_t>(activity.periods_size()));
  for (const v1::Period& each : activity.periods())
    periods.push_back({each.commits(), each.writes(), each.is_estimate()});
  return periods;
}

void ToV1(const Tag& tag, v1::Tag& out) {
  out.set_name(tag.name);
  ToV1(tag.time, *out.mutable_time());
}

Tag FromV1(const v1::Tag& tag) { return {tag.name(), FromV1(tag.time())}; }

void ToV1(const std::vector<Tag>& tags, v1::Tags& out) {
  for (const Tag& tag : tags) ToV1(tag, *out.add_tags());
}

std::vector<Tag> FromV1(const v1::Tags& tags) {
  std::vector<Tag> out;
  for (const v1::Tag& tag : tags.tags()) out.push_back(FromV1(tag));
  return out;
}

}  // namespace asof::server
