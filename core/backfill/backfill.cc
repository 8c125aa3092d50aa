#include "asof/backfill.h"

#include <chrono>
#include <utility>

#include "core/backfill/weaver.h"
#include "core/sync/snapshot_join.h"
#include "log/util/crash_point.h"
#include "log/util/status.h"

namespace asof {
namespace core {
namespace {

absl::StatusOr<Weaver::Survey> SurveyStore(const log::Journal& journal, const Model& model,
                                           const BackfillOptions& options) {
  Weaver::Survey survey;
  ASOF_ASSIGN_OR_RETURN(survey.horizon, journal.ReadHorizon());
  ASOF_ASSIGN_OR_RETURN(survey.end, journal.ReadEnd());
  log::KeyRange keys = model.AllKeys();
  ASOF_ASSIGN_OR_RETURN(const std::vector<log::BaseResource> base, journal.ScanBase(keys));
  bool has_own = !base.empty();
  bool has_others = survey.horizon.is_pruned();
  uint32_t version = survey.horizon.schema_version;
  ASOF_RETURN_IF_ERROR(journal.ForEachCommit(
      survey.horizon.last.mark, survey.end.mark, Stage(options.on_progress, "Looking"),
      [&](const log::Commit& commit) {
        if (std::exchange(version, commit.schema_version) != commit.schema_version)
          survey.schema_times.push_back(commit.mark.time);
        for (const log::Entry& entry : commit.entries)
          (ModelIdOf(entry.key) == model.id ? has_own : has_others) = true;
        return absl::OkStatus();
      }));
  if (has_own) {
    return FailedPrecondition(model.name(),
                              " has history already, and a backfill needs a model "
                              "with none: sync a snapshot that is newer");
  }
  if (has_others && !options.rewrite_history) {
    return FailedPrecondition(
        "the store has other history, so its journal must be rewritten: subscribers then start "
        "afresh, and earlier dumps and backups no longer fit it; to go ahead, say so (--yes)");
  }
  return survey;
}

// Compares each snapshot with the last good one before it.
class Backfiller {
 public:
  Backfiller(const Schema& schema, const Model& model, const BackfillOptions& options, Time oldest,
             Weaver& weaver)
      : schema_(schema), model_(model), options_(options), oldest_(oldest), weaver_(weaver) {}

  absl::StatusOr<Backfilled> Run(const std::vector<Snapshot>& snapshots) {
    const log::OnProgress on_progress = Stage(options_.on_progress, "Reading", "snapshots");
    absl::Status first_bad;
    size_t done = 0;
    for (const Snapshot& snapshot : snapshots) {
      on_progress(done++, snapshots.size());
      const absl::StatusOr<PreparedWrites> writes = ChangesOf(snapshot);
      if (!writes.ok()) {
        absl::Status bad = Within(snapshot.name, writes.status());
        // A lack of room for temporary files says nothing about the snapshot.
        if (absl::IsResourceExhausted(bad)) return bad;
        if (options_.on_bad) options_.on_bad(bad);
        first_bad.Update(bad);
        ++result_.skipped;
      } else if (!writes->empty() && (first_bad.ok() || options_.skip_bad)) {
        ASOF_RETURN_IF_ERROR(Within(snapshot.name, Commit(snapshot, *writes)));
      }
    }
    if (first_bad.ok() || (options_.skip_bad && result_.skipped < snapshots.size())) return result_;
    return Within(
        Cat("nothing was written, since ", result_.skipped, " of ", snapshots.size(),
            " snapshots cannot be used", options_.skip_bad ? "" : " (--skip-bad passes over them)"),
        first_bad);
  }

 private:
  absl::Status CheckTime(Time time) const {
    const auto refuse = [&](const auto&... why) {
      return Invalid("its time, ", FormatTime(time), ", ", why...);
    };
    if (last_ != nullptr && time <= last_->time)
      return refuse("is not after that of ", last_->name, ", ", FormatTime(last_->time));
    if (time > std::chrono::system_clock::now()) return refuse("is in the future");
    if (time > oldest_) return absl::OkStatus();
    return refuse("is not after ", FormatTime(oldest_), ", where the store's history can start");
  }

  absl::StatusOr<Applied> Compare(const SortedRows& rows) const {
    SnapshotJoin join(model_, rows, false);
    if (last_ == nullptr) return join.Finish({});
    for (SortedRows::Cursor before(*last_rows_);;) {
      ASOF_ASSIGN_OR_RETURN(const SpooledRow* row, before.Next());
      if (row == nullptr) return join.Finish({});
      ASOF_RETURN_IF_ERROR(join.Match(row->value, last_->time));
    }
  }

  absl::StatusOr<PreparedWrites> ChangesOf(const Snapshot& snapshot) {
    ASOF_RETURN_IF_ERROR(CheckTime(snapshot.time));
    ASOF_RETURN_IF_ERROR(CheckRequest({.author = snapshot.author, .comment = snapshot.comment}, 0));
    ASOF_ASSIGN_OR_RETURN(
        std::unique_ptr<SortedRows> rows,
        SortedRows::Read(model_, snapshot.rows, {.allow_empty = options_.allow_empty}));
    ASOF_ASSIGN_OR_RETURN(const Applied planned, Compare(*rows));
    ASOF_ASSIGN_OR_RETURN(PreparedWrites writes, PreparePlan(schema_, planned.plan));
    result_.created += planned.created;
    result_.updated += planned.updated;
    result_.deleted += planned.deleted;
    last_ = &snapshot;
    last_rows_ = std::move(rows);
    return writes;
  }

  absl::Status Commit(const Snapshot& snapshot, const PreparedWrites& writes) {
    log::Commit commit{{snapshot.time}, 0, snapshot.author, snapshot.comment, {}};
    for (const PreparedWrite& write : writes)
      commit.entries.push_back({write.target.key, write.kind, write.target.value});
    ASOF_ASSIGN_OR_RETURN(result_.last_time, weaver_.Add(std::move(commit)));
    log::CrashPoint("backfill.added");
    if (result_.commits++ == 0) result_.first_time = result_.last_time;
    return absl::OkStatus();
  }

  const Schema& schema_;
  const Model& model_;
  const BackfillOptions& options_;
  const Time oldest_;
  Weaver& weaver_;
  const Snapshot* last_ = nullptr;
  std::unique_ptr<SortedRows> last_rows_;
  Backfilled result_;
};

absl::StatusOr<Backfilled> WriteBackfilled(const Archive& archive, std::string_view model,
                                           const std::vector<Snapshot>& snapshots,
                                           const BackfillOptions& options) {
  const log::Journal& journal = *archive.journal;
  // The index is about to be replaced, and with it any sign of lost commits.
  ASOF_RETURN_IF_ERROR(archive.CheckNoCommitsAreLost());
  ASOF_ASSIGN_OR_RETURN(const log::Journal::End end, journal.ReadEnd());
  ASOF_RETURN_IF_ERROR(archive.catalog->Load(end.schema_version));
  const Schema& schema = archive.catalog->current();
  ASOF_ASSIGN_OR_RETURN(const Model* found, schema.FindModel(model));
  ASOF_ASSIGN_OR_RETURN(Weaver::Survey survey, SurveyStore(journal, *found, options));
  ASOF_ASSIGN_OR_RETURN(
      log::JournalDraft draft,
      log::JournalDraft::Create(archive.directory->draft_path(), journal.NextStoreId(),
                                {.like = archive.directory->journal_path()}));
  ASOF_RETURN_IF_ERROR(draft.CopySchemasAndBase(journal, {}));
  const Time oldest = survey.horizon.oldest;
  Weaver weaver(archive, std::move(survey), std::move(draft));
  ASOF_ASSIGN_OR_RETURN(const Backfilled result,
                        Backfiller(schema, *found, options, oldest, weaver).Run(snapshots));
  const Rewrite rewrite{Rewrite::Kind::kBackfill,
                        std::chrono::system_clock::now(),
                        options.author,
                        options.comment,
                        found->name(),
                        result.commits,
                        false,
                        {}};
  ASOF_RETURN_IF_ERROR(weaver.Finish(rewrite, Stage(options.on_progress, "Rewriting")));
  return result;
}

}  // namespace
}  // namespace core

absl::StatusOr<Backfilled> Backfill(const std::filesystem::path& directory, std::string_view model,
                                    const std::vector<Snapshot>& snapshots,
                                    const BackfillOptions& options) {
  if (snapshots.empty()) return Invalid("there are no snapshots");
  ASOF_RETURN_IF_ERROR(core::CheckRewriteSignature(options.author, options.comment));
  Backfilled result;
  ASOF_RETURN_IF_ERROR(core::RewriteJournal(
      directory, options.on_progress, [&](const core::Archive& archive) -> absl::StatusOr<bool> {
        ASOF_ASSIGN_OR_RETURN(result, core::WriteBackfilled(archive, model, snapshots, options));
        return result.commits > 0;
      }));
  return result;
}

}  // namespace asof
