#include <algorithm>
#include <forward_list>
#include <functional>
#include <vector>

#include "core/catalog/records.h"
#include "core/catalog/request_record.h"
#include "core/catalog/tags.h"
#include "core/operate/files.h"
#include "core/read/field_blame.h"
#include "log/journal/draft.h"

namespace asof::core {
namespace {

// Knows every place in a journal that holds the time of a commit, and passes each such time through
// `change`.
class TimeEditor {
 public:
  TimeEditor(const Catalog& catalog, std::function<Time(Time)> change)
      : catalog_(catalog), change_(std::move(change)) {}

  log::Horizon EditHorizon(log::Horizon horizon) const {
    horizon.last.mark.time = change_(horizon.last.mark.time);
    horizon.oldest = change_(horizon.oldest);
    return horizon;
  }

  absl::Status EditResource(log::BaseResource& resource) const {
    resource.time = change_(resource.time);
    if (IsBookkeeping(resource.key)) {
      ASOF_ASSIGN_OR_RETURN(resource.state, EditRecord(resource.key, resource.state));
      return absl::OkStatus();
    }
    ASOF_ASSIGN_OR_RETURN(const Model* model,
                          catalog_.ModelAt(resource.schema_version, resource.key));
    ASOF_ASSIGN_OR_RETURN(FieldBlameMap field_blame,
                          FieldBlameMap::Of(catalog_, resource, *model->plan));
    for (Signature& commit : field_blame.commits) commit.time = change_(commit.time);
    resource.blame = field_blame.Encode();
    return absl::OkStatus();
  }

  // The edited commit is valid until the next call.
  absl::Status EditCommit(log::Commit& commit) {
    commit.mark.time = change_(commit.mark.time);
    records_.clear();
    for (log::Entry& entry : commit.entries) {
      if (!IsBookkeeping(entry.key)) continue;
      ASOF_ASSIGN_OR_RETURN(records_.emplace_front(), EditRecord(entry.key, entry.payload));
      entry.payload = records_.front();
    }
    return absl::OkStatus();
  }

 private:
  // A tag's record is a time, and a request id's holds the times of its call's items.
  absl::StatusOr<std::string> EditRecord(log::KeyView key, std::string_view payload) const {
    if (TagNameOf(key) && !payload.empty()) return TagRecord(change_(TimeOfTagRecord(payload)));
    if (KindOfRecord(key) != RecordKind::kRequest) return std::string(payload);
    ASOF_ASSIGN_OR_RETURN(RequestRecord record, RequestRecord::Decode(key, payload));
    for (absl::StatusOr<Time>& outcome : record.outcomes) {
      if (outcome.ok()) outcome = change_(*outcome);
    }
    return record.part.Record(record.outcomes);
  }

  const Catalog& catalog_;
  const std::function<Time(Time)> change_;
  std::forward_list<std::string> records_;
};

// Collects the times in a journal that are later than `now`, and gives each a new time.
class NewTimes {
 public:
  explicit NewTimes(Time now) : now_(now) {}

  Time Note(Time time) {
    if (time > now_) {
      ahead_.push_back(time);
    } else {
      last_sane_ = std::max(last_sane_, time);
    }
    return time;
  }

  // The new times end at `now`. When the commits were really made is not known, and the latest
  // possible dates keep them from being pruned too soon.
  void Finish() {
    std::ranges::sort(ahead_);
    ahead_.erase(std::unique(ahead_.begin(), ahead_.end()), ahead_.end());
    first_ = std::max(last_sane_, now_ - std::ssize(ahead_) * log::kTick) + log::kTick;
  }

  Time For(Time time) const {
    if (time <= now_) return time;
    return first_ + (std::ranges::lower_bound(ahead_, time) - ahead_.begin()) * log::kTick;
  }

 private:
  const Time now_;
  Time last_sane_;
  std::vector<Time> ahead_;
  Time first_;
};

// Adds every time that is ahead of `now` to `times`. Returns how many commits are ahead.
absl::StatusOr<uint64_t> NoteTimes(const Archive& archive, Time now, NewTimes& times,
                                   const OnStage& on_stage) {
  const log::Journal& journal = *archive.journal;
  ASOF_ASSIGN_OR_RETURN(const log::Journal::End end, journal.ReadEnd());
  if (!AheadWarning(end.mark.time, now)) return 0;
  ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, journal.ReadHorizon());
  ASOF_ASSIGN_OR_RETURN(const log::Seal sane,
                        journal.SealAt(std::max(now, horizon.last.mark.time)));
  TimeEditor notes(*archive.catalog, std::bind_front(&NewTimes::Note, &times));
  times.Note(sane.mark.time);
  notes.EditHorizon(horizon);
  ASOF_RETURN_IF_ERROR(journal.ForEachInBase(log::KeyRange::All(), [&](log::BaseResource resource) {
    return notes.EditResource(resource);
  }));
  ASOF_RETURN_IF_ERROR(
      journal.ForEachCommit(sane.mark, end.mark, Stage(on_stage, "Looking"),
                            [&](log::Commit commit) { return notes.EditCommit(commit); }));
  times.Finish();
  return end.mark.sequence - sane.mark.sequence;
}

absl::Status WriteRetimed(const Archive& archive, const NewTimes& times, const Rewrite& rewrite,
                          const OnStage& on_stage) {
  TimeEditor editor(*archive.catalog, std::bind_front(&NewTimes::For, &times));
  const auto keeps = [&](log::BaseResource& resource) -> absl::StatusOr<bool> {
    ASOF_RETURN_IF_ERROR(editor.EditResource(resource));
    return true;
  };
  ASOF_ASSIGN_OR_RETURN(
      log::JournalDraft draft,
      log::JournalDraft::Create(archive.directory->draft_path(), archive.journal->NextStoreId(),
                                {.like = archive.directory->journal_path()}));
  ASOF_RETURN_IF_ERROR(draft.Copy(*archive.journal,
                                  {keeps, std::bind_front(&TimeEditor::EditCommit, &editor),
                                   std::bind_front(&TimeEditor::EditHorizon, &editor)},
                                  Stage(on_stage, "Rewriting")));
  return FinishRewrite(archive, rewrite, rewrite.time, draft);
}

}  // namespace

absl::StatusOr<uint64_t> Retime(const std::filesystem::path& path, Time now,
                                const RewriteOptions& options, const OnStage& on_stage) {
  ASOF_RETURN_IF_ERROR(CheckRewriteSignature(options.author, options.comment));
  uint64_t count = 0;
  ASOF_RETURN_IF_ERROR(
      RewriteJournal(path, on_stage, [&](const Archive& archive) -> absl::StatusOr<bool> {
        // The index is about to be replaced, and with it any sign of lost commits.
        ASOF_RETURN_IF_ERROR(archive.CheckNoCommitsAreLost());
        NewTimes times(now);
        ASOF_ASSIGN_OR_RETURN(count, NoteTimes(archive, now, times, on_stage));
        const Rewrite rewrite{
            Rewrite::Kind::kRetime, now, options.author, options.comment, "", count, false, {}};
        if (count > 0) ASOF_RETURN_IF_ERROR(WriteRetimed(archive, times, rewrite, on_stage));
        return count > 0;
      }));
  return count;
}

}  // namespace asof::core
