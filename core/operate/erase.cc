#include <algorithm>
#include <forward_list>

#include "core/operate/files.h"
#include "core/store/target.h"
#include "core/write/origin.h"
#include "core/write/request_id.h"
#include "log/draft.h"

namespace asof::core {
namespace {

class Eraser {
 public:
  explicit Eraser(const Target& target)
      : key_(target.key), parts_(target.model->key.PartValues(target.value)) {}

  uint64_t count() const { return count_; }

  absl::StatusOr<bool> Keeps(log::BaseResource& resource) {
    ASOF_ASSIGN_OR_RETURN(resource.state, Scrub(resource.key, resource.state));
    count_ += resource.key == key_ ? 1 : 0;
    return resource.key != key_;
  }

  absl::Status Edit(log::Commit& commit) {
    const size_t removed = std::erase_if(
        commit.entries, [&](const log::Entry& entry) { return entry.key.bytes == key_.bytes(); });
    count_ += removed;
    records_.clear();
    bool has_others = false;
    for (log::Entry& entry : commit.entries) {
      has_others = has_others || !IsBookkeeping(entry.key);
      if (!IsBookkeeping(entry.key)) continue;
      ASOF_ASSIGN_OR_RETURN(records_.emplace_front(), Scrub(entry.key, entry.payload));
      entry.payload = records_.front();
    }
    // They were about this resource alone.
    if (removed > 0 && !has_others) commit.author = commit.comment = {};
    return absl::OkStatus();
  }

 private:
  // A request id remembers its call's failures, whose messages name their keys.
  absl::StatusOr<std::string> Scrub(log::KeyView key, std::string_view payload) const {
    if (!IsBookkeeping(key) || ClientOf(key) || parts_.empty()) return std::string(payload);
    ASOF_ASSIGN_OR_RETURN(RequestRecord record, RequestRecord::Decode(key, payload));
    for (absl::StatusOr<Time>& outcome : record.outcomes) {
      const std::string_view message = ToStd(outcome.status().message());
      if (std::all_of(parts_.begin(), parts_.end(), [&](const std::string& part) {
            return message.find("=" + part) != std::string_view::npos;
          })) {
        outcome = absl::Status(outcome.status().code(), "the resource has since been erased");
      }
    }
    return record.part.Record(record.outcomes);
  }

  const log::EncodedKey key_;
  const std::vector<std::string> parts_;
  std::forward_list<std::string> records_;
  uint64_t count_ = 0;
};

// Free pages hold old rows, so the journal is written afresh.
absl::StatusOr<uint64_t> WriteDraft(const Archive& archive, std::string_view model,
                                    std::string_view key, const OnStage& on_stage) {
  const log::Journal& journal = *archive.journal;
  ASOF_ASSIGN_OR_RETURN(const log::Journal::End end, journal.ReadEnd());
  ASOF_ASSIGN_OR_RETURN(const Schema* schema, archive.catalog->Version(end.schema_version));
  ASOF_ASSIGN_OR_RETURN(const Model* found, schema->FindModel(model));
  ASOF_ASSIGN_OR_RETURN(const Target target, Target::FromKey(*found, key));
  ASOF_ASSIGN_OR_RETURN(const log::Journal::Based based, journal.ReadBase(target.key));

  bool has_history = based.resource.has_value();
  ASOF_RETURN_IF_ERROR(journal.ForEachCommit(
      based.horizon.last.mark, has_history ? based.horizon.last.mark : end.mark,
      Stage(on_stage, "Looking"), [&](const log::Commit& commit) {
        for (const log::Entry& entry : commit.entries)
          has_history = has_history || entry.key.bytes == target.key.bytes();
        return absl::OkStatus();
      }));
  // What was pruned may still lie in free pages.
  if (!has_history && !based.horizon.is_pruned())
    return absl::NotFoundError(Cat("there has never been a ", target.Describe()));

  Eraser eraser(target);
  ASOF_ASSIGN_OR_RETURN(
      log::JournalDraft draft,
      log::JournalDraft::Create(archive.directory->draft_path(),
                                has_history ? log::Journal::NewStoreId() : journal.store_id()));
  ASOF_RETURN_IF_ERROR(draft.Copy(
      journal, {std::bind_front(&Eraser::Keeps, &eraser), std::bind_front(&Eraser::Edit, &eraser)},
      Stage(on_stage, "Rewriting")));
  ASOF_RETURN_IF_ERROR(draft.Finish());
  return eraser.count();
}

}  // namespace

absl::StatusOr<uint64_t> Erase(const std::filesystem::path& path, std::string_view model,
                               std::string_view key, const OnStage& on_stage) {
  ASOF_ASSIGN_OR_RETURN(Archive archive, Archive::Open(path, Archive::Use::kAlone));
  absl::StatusOr<uint64_t> count = WriteDraft(archive, model, key, on_stage);
  if (!count.ok()) {
    archive.directory->RemoveDraft().IgnoreError();
    return count;
  }
  archive.catalog.reset();
  archive.journal.reset();
  ASOF_RETURN_IF_ERROR(archive.directory->ReplaceJournal(true));
  ASOF_RETURN_IF_ERROR(Within("the resource is erased, but the index is not rebuilt",
                              OpenFolded(archive.directory, on_stage).status()));
  return count;
}

}  // namespace asof::core
