#include "core/store/archive.h"

#include "core/limits.h"
#include "core/proof/rewrites.h"
#include "index/index_files.h"

namespace asof::core {

absl::StatusOr<Archive> Archive::Open(const std::filesystem::path& path, Use use) {
  using Access = log::Directory::Access;
  Archive archive;
  ASOF_ASSIGN_OR_RETURN(
      archive.directory,
      log::Directory::Open(path, use == Use::kAlone ? Access::kWrite : Access::kRead));
  if (use == Use::kAlone) {
    ASOF_RETURN_IF_ERROR(archive.directory->TakeAlone());
  } else {
    ASOF_ASSIGN_OR_RETURN(archive.keeping, archive.directory->KeepHistory());
  }
  ASOF_ASSIGN_OR_RETURN(archive.journal, log::Journal::Open(archive.directory->journal_path(),
                                                            {.read_only = use == Use::kBeside}));
  archive.catalog = std::make_unique<Catalog>(*archive.journal);
  return archive;
}

absl::Status Archive::CheckNoCommitsAreLost() const {
  const absl::Status status = index::IndexFiles::CheckIsNotAhead(directory->index_path(), *journal);
  return status.ok() ? absl::OkStatus()
                     : DataLoss(status.message(), "; to go on without them, remove the index");
}

absl::Status RewriteJournal(
    const std::filesystem::path& path, const OnStage& on_stage,
    const std::function<absl::StatusOr<bool>(const Archive&)>& write_draft) {
  ASOF_ASSIGN_OR_RETURN(Archive archive, Archive::Open(path, Archive::Use::kAlone));
  ASOF_RETURN_IF_ERROR(archive.directory->CheckIsNoNode());
  ASOF_RETURN_IF_ERROR(archive.directory->CheckFilesAreItsAlone());
  if (const absl::StatusOr<bool> written = write_draft(archive); !written.value_or(false)) {
    archive.directory->RemoveDraft().IgnoreError();
    return written.status();
  }
  archive.catalog.reset();
  archive.journal.reset();
  ASOF_RETURN_IF_ERROR(archive.directory->ReplaceJournal(true));
  return Within("the journal is rewritten, but the index is not rebuilt",
                OpenMaterialized(archive.directory, on_stage).status());
}

absl::Status FinishRewrite(const Archive& archive, Rewrite rewrite, Time time,
                           log::JournalDraft& draft, const log::Sha256& chain) {
  ASOF_ASSIGN_OR_RETURN(const log::Journal::End old_end, archive.journal->ReadEnd());
  ASOF_ASSIGN_OR_RETURN(rewrite.before,
                        CommitTree(*archive.journal).CheckpointAt(old_end.mark.sequence));
  const auto [last, schema_version] = draft.end();
  const log::Mark mark{std::max(time, last.time + log::kTick), last.sequence + 1};
  const log::EncodedKey key = RewriteKey(mark.sequence);
  const std::string record = EncodeRewrite(rewrite, chain);
  ASOF_RETURN_IF_ERROR(draft.Add(
      {mark, schema_version, rewrite.author, rewrite.comment, {BookkeepingEntry(key, record)}}));
  return draft.Finish();
}

absl::Status CheckRewriteSignature(std::string_view author, std::string_view comment) {
  constexpr ByteLimit kLimit{16 << 10, "limit of 16 KiB for the record of a rewrite"};
  ASOF_RETURN_IF_ERROR(kLimit.Check("the author with the comment", author.size() + comment.size()));
  return CheckRequest({.author = std::string(author), .comment = std::string(comment)}, 0);
}

absl::StatusOr<std::shared_ptr<Engine>> OpenMaterialized(std::shared_ptr<log::Directory> directory,
                                                         const OnStage& on_stage) {
  ASOF_ASSIGN_OR_RETURN(std::shared_ptr<Engine> engine,
                        Engine::Open(std::move(directory), {}, Stage(on_stage, "Indexing")));
  ASOF_RETURN_IF_ERROR(engine->index().materializer().Settle());
  return engine;
}

}  // namespace asof::core
