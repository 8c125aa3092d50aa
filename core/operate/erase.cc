#include <algorithm>
#include <forward_list>
#include <set>

#include "absl/strings/match.h"
#include "core/catalog/tags.h"
#include "core/catalog/target.h"
#include "core/operate/files.h"
#include "core/write/origin.h"
#include "core/write/request_id.h"
#include "log/journal/draft.h"

namespace asof::core {
namespace {

// Returns the ways in which error messages can have named the resource, under each version of the
// schema.
absl::StatusOr<std::set<std::string>> NamesOf(const Target& target, const Catalog& catalog,
                                              uint32_t last_version) {
  std::set<std::string> names;
  for (uint32_t version = 1; version <= last_version; ++version) {
    ASOF_ASSIGN_OR_RETURN(const Schema* schema, catalog.Version(version));
    const Model* model = schema->FindModel(target.model->id);
    if (model != nullptr && model->KeyOf(target.value).value_or(log::EncodedKey()) == target.key)
      names.insert(model->Describe(target.value));
  }
  return names;
}

class Eraser {
 public:
  Eraser(log::EncodedKey key, std::set<std::string> names)
      : key_(std::move(key)), names_(std::move(names)) {}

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
    // The author and the comment were about this resource alone, so they go too.
    if (removed > 0 && !has_others) commit.author = commit.comment = {};
    return absl::OkStatus();
  }

 private:
  // Removes the resource's key from a request id's record, which holds the messages of its call's
  // failures.
  absl::StatusOr<std::string> Scrub(log::KeyView key, std::string_view payload) const {
    if (!IsBookkeeping(key) || TagNameOf(key) || ClientOf(key)) return std::string(payload);
    ASOF_ASSIGN_OR_RETURN(RequestRecord record, RequestRecord::Decode(key, payload));
    for (absl::StatusOr<Time>& outcome : record.outcomes) {
      const std::string message = Cat(" ", outcome.status().message(), " ");
      if (std::ranges::any_of(names_, [&](const std::string& name) {
            return absl::StrContains(message, Cat(" ", name, " "));
          })) {
        outcome = absl::Status(outcome.status().code(), "the resource has since been erased");
      }
    }
    return record.part.Record(record.outcomes);
  }

  const log::EncodedKey key_;
  const std::set<std::string> names_;
  std::forward_list<std::string> records_;
  uint64_t count_ = 0;
};

// Writes the whole journal afresh. Removing rows would not do, since free pages keep old copies of
// them.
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
  // In a pruned store, a resource with no history may still lie in free pages, so the journal is
  // rewritten anyway.
  if (!has_history && !based.horizon.is_pruned())
    return absl::NotFoundError(
        Cat(target.Describe(), " has no history: it never existed, or it has been erased"));

  ASOF_ASSIGN_OR_RETURN(std::set<std::string> names,
                        NamesOf(target, *archive.catalog, end.schema_version));
  Eraser eraser(target.key, std::move(names));
  ASOF_ASSIGN_OR_RETURN(
      log::JournalDraft draft,
      log::JournalDraft::Create(archive.directory->draft_path(),
                                has_history ? log::Journal::NewStoreId() : journal.store_id(),
                                {.like = archive.directory->journal_path()}));
  ASOF_RETURN_IF_ERROR(draft.Copy(
      journal, {std::bind_front(&Eraser::Keeps, &eraser), std::bind_front(&Eraser::Edit, &eraser)},
      Stage(on_stage, "Rewriting")));
  ASOF_RETURN_IF_ERROR(draft.Finish());
  return eraser.count();
}

}  // namespace

absl::StatusOr<uint64_t> Erase(const std::filesystem::path& path, std::string_view model,
                               std::string_view key, const OnStage& on_stage) {
  uint64_t count = 0;
  ASOF_RETURN_IF_ERROR(
      RewriteJournal(path, on_stage, [&](const Archive& archive) -> absl::StatusOr<bool> {
        ASOF_ASSIGN_OR_RETURN(count, WriteDraft(archive, model, key, on_stage));
        return true;
      }));
  return count;
}

}  // namespace asof::core
