#include "core/backfill/weaver.h"

#include <algorithm>
#include <utility>

#include "core/limits.h"
#include "log/util/status.h"

namespace asof::core {

Weaver::Weaver(const Archive& archive, Survey survey, log::JournalDraft draft)
    : archive_(archive),
      survey_(std::move(survey)),
      draft_(std::move(draft)),
      relabeler_(archive),
      reader_(*archive.journal),
      lookups_(*archive.journal),
      read_(survey_.horizon.last.mark),
      read_version_(survey_.horizon.schema_version),
      written_(read_),
      written_version_(read_version_) {}

absl::StatusOr<const log::Commit*> Weaver::CommitAt(Time time) {
  ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, lookups_.FirstAfter(time - log::kTick));
  return commit != nullptr && commit->mark.time == time ? commit : nullptr;
}

absl::StatusOr<Time> Weaver::FreeTimeBefore(Time time) {
  for (Time free = time - log::kTick; free > std::max(written_.time, survey_.horizon.oldest);
       free -= log::kTick) {
    ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, CommitAt(free));
    if (commit == nullptr) return free;
  }
  return FailedPrecondition("the store's history has no room for a commit just before ",
                            FormatTime(time));
}

absl::StatusOr<Time> Weaver::TimeFor(const log::Commit& commit) {
  const Time time = commit.mark.time;
  ASOF_ASSIGN_OR_RETURN(const log::Commit* other, CommitAt(time));
  if (other == nullptr ||
      (other->author == commit.author && other->comment == commit.comment &&
       !other->entries.empty() && other->entries.size() + commit.entries.size() <= kPlanWritesMax))
    return time;
  return FreeTimeBefore(time);
}

absl::Status Weaver::MoveSchemasBefore(Time time) {
  // Each pair is a commit's time and its new one, newest first.
  std::vector<std::pair<Time, Time>> moves;
  for (auto next = survey_.schema_times.rbegin();
       next != survey_.schema_times.rend() && *next >= time; ++next) {
    ASOF_ASSIGN_OR_RETURN(time, FreeTimeBefore(time));
    moves.emplace_back(*next, time);
  }
  for (; !moves.empty(); moves.pop_back()) {
    const auto [from, to] = moves.back();
    ASOF_RETURN_IF_ERROR(CopyUpTo(to));
    ASOF_ASSIGN_OR_RETURN(const log::Commit* original, lookups_.At(from));
    log::Commit moved = *original;
    moved.mark.time = to;
    ASOF_RETURN_IF_ERROR(Append(moved));
  }
  return absl::OkStatus();
}

// Returns the store's next commit, as the draft is to have it, or null if that is after `until`.
absl::StatusOr<log::Commit*> Weaver::NextOfStore(Time until) {
  while (read_.sequence < survey_.end.mark.sequence) {
    ASOF_ASSIGN_OR_RETURN(const log::Commit* next, reader_.Next(read_));
    if (next->mark.time > until) break;
    read_ = next->mark;
    if (on_progress_) on_progress_(read_.sequence, survey_.end.mark.sequence);
    const bool has_schema = next->schema_version != read_version_;
    read_version_ = next->schema_version;
    if (has_schema && read_version_ <= written_version_) continue;  // It has been moved.
    copy_ = *next;
    if (copy_.schema_version < written_version_) {
      ASOF_ASSIGN_OR_RETURN(const Schema* schema, archive_.catalog->Version(written_version_));
      ASOF_RETURN_IF_ERROR(relabeler_.Relabel(copy_, *schema));
    }
    return &copy_;
  }
  return nullptr;
}

absl::Status Weaver::CopyUpTo(Time until) {
  while (true) {
    ASOF_ASSIGN_OR_RETURN(log::Commit* const commit, NextOfStore(until));
    if (commit == nullptr) return absl::OkStatus();
    ASOF_RETURN_IF_ERROR(Append(*commit));
  }
}

absl::Status Weaver::Append(log::Commit& commit) {
  commit.mark.sequence = written_.sequence + 1;
  written_ = commit.mark;
  written_version_ = commit.schema_version;
  return draft_.Add(commit);
}

absl::StatusOr<Time> Weaver::Add(log::Commit commit) {
  ASOF_ASSIGN_OR_RETURN(const Time time, TimeFor(commit));
  if (written_version_ < survey_.end.schema_version) ASOF_RETURN_IF_ERROR(MoveSchemasBefore(time));
  ASOF_RETURN_IF_ERROR(CopyUpTo(time - log::kTick));
  ASOF_ASSIGN_OR_RETURN(const log::Commit* twin, NextOfStore(time));
  // Its records of model 0 stay last, as a dump expects.
  if (twin != nullptr)
    commit.entries.insert(commit.entries.end(), twin->entries.begin(), twin->entries.end());
  commit.mark.time = time;
  commit.schema_version = written_version_;
  ASOF_RETURN_IF_ERROR(Append(commit));
  return time;
}

absl::Status Weaver::Finish(Rewrite rewrite, log::OnProgress on_progress) {
  on_progress_ = std::move(on_progress);
  ASOF_RETURN_IF_ERROR(CopyUpTo(Time::max()));
  // The record's commit is not dated now, so that writes with times of their own can go on from the
  // last snapshot.
  return FinishRewrite(archive_, std::move(rewrite), Time(), draft_);
}

}  // namespace asof::core
