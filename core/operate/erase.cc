#include <algorithm>
#include <forward_list>
#include <set>

#include "absl/strings/match.h"
#include "core/catalog/records.h"
#include "core/catalog/request_record.h"
#include "core/catalog/target.h"
#include "core/operate/files.h"
#include "core/proof/erased_hashes.h"
#include "core/proof/leaf.h"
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
  Eraser(log::EncodedKey key, std::set<std::string> names, bool keeps_proofs)
      : key_(std::move(key)), names_(std::move(names)), keeps_proofs_(keeps_proofs) {}

  uint64_t count() const { return count_; }
  const log::Sha256& chain() const { return chain_; }

  absl::StatusOr<bool> Keeps(log::BaseResource& resource) {
    ASOF_ASSIGN_OR_RETURN(resource.state, Scrub(resource.key, resource.state));
    count_ += resource.key == key_ ? 1 : 0;
    return resource.key != key_;
  }

  absl::Status Edit(log::Commit& commit) {
    records_.clear();
    for (log::Entry& entry : commit.entries) {
      if (!IsBookkeeping(entry.key)) continue;
      ASOF_ASSIGN_OR_RETURN(records_.emplace_front(), Scrub(entry.key, entry.payload));
      entry.payload = records_.front();
    }
    const auto found = std::ranges::find(commit.entries, log::KeyView(key_), &log::Entry::key);
    if (found == commit.entries.end()) return absl::OkStatus();
    return Remove(commit, static_cast<size_t>(found - commit.entries.begin()));
  }

 private:
  absl::Status Remove(log::Commit& commit, size_t place) {
    ++count_;
    ASOF_ASSIGN_OR_RETURN(ErasedHashes erased, ErasedHashes::In(commit));
    if (!erased.entries.empty()) commit.entries.pop_back();
    ASOF_ASSIGN_OR_RETURN(const log::Sha256 leaf, LeafOf(commit.entries[place]));
    const ErasedHashes::Erased removed{place, leaf, chain_};
    erased.NoteRemoved(removed, keeps_proofs_);
    chain_ = removed.ChainAfter();
    commit.entries.erase(commit.entries.begin() + static_cast<ptrdiff_t>(place));
    // The author and the comment were about this resource alone, so they go too.
    if (std::ranges::all_of(commit.entries, IsBookkeeping, &log::Entry::key)) {
      if (keeps_proofs_) erased.signature = SignatureHash(commit.author, commit.comment);
      commit.author = commit.comment = {};
    }
    if (!erased.entries.empty())
      commit.entries.push_back(
          BookkeepingEntry(ErasedHashes::Key(), records_.emplace_front(erased.Encode())));
    return absl::OkStatus();
  }

  // Removes the resource's key from a request id's record, which holds the messages of its call's
  // failures.
  absl::StatusOr<std::string> Scrub(log::KeyView key, std::string_view payload) const {
    if (!IsRecord(key, RecordKind::kRequest)) return std::string(payload);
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
  const bool keeps_proofs_;
  std::forward_list<std::string> records_;
  uint64_t count_ = 0;
  // It starts at random, so that no two erases share a link.
  log::Sha256 chain_ = log::Sha256Of({log::Journal::NewStoreId()});
};

// Writes the whole journal afresh. Removing rows would not do, since free pages keep old copies of
// them.
absl::StatusOr<uint64_t> WriteDraft(const Archive& archive, std::string_view model,
                                    std::string_view key, const RewriteOptions& options,
                                    const OnStage& on_stage) {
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
  Eraser eraser(target.key, std::move(names), options.keep_proofs);
  ASOF_ASSIGN_OR_RETURN(
      log::JournalDraft draft,
      log::JournalDraft::Create(archive.directory->draft_path(),
                                has_history ? journal.NextStoreId() : journal.store_id(),
                                {.like = archive.directory->journal_path()}));
  ASOF_RETURN_IF_ERROR(draft.Copy(
      journal, {std::bind_front(&Eraser::Keeps, &eraser), std::bind_front(&Eraser::Edit, &eraser)},
      Stage(on_stage, "Rewriting")));
  const Rewrite rewrite{Rewrite::Kind::kErase, std::chrono::system_clock::now(),
                        options.author,        options.comment,
                        found->name(),         eraser.count(),
                        options.keep_proofs,   {}};
  ASOF_RETURN_IF_ERROR(has_history
                           ? FinishRewrite(archive, rewrite, rewrite.time, draft, eraser.chain())
                           : draft.Finish());
  return eraser.count();
}

}  // namespace

absl::StatusOr<uint64_t> Erase(const std::filesystem::path& path, std::string_view model,
                               std::string_view key, const RewriteOptions& options,
                               const OnStage& on_stage) {
  ASOF_RETURN_IF_ERROR(CheckRewriteSignature(options.author, options.comment));
  uint64_t count = 0;
  ASOF_RETURN_IF_ERROR(
      RewriteJournal(path, on_stage, [&](const Archive& archive) -> absl::StatusOr<bool> {
        ASOF_ASSIGN_OR_RETURN(count, WriteDraft(archive, model, key, options, on_stage));
        return true;
      }));
  return count;
}

}  // namespace asof::core
