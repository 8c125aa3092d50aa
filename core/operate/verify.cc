#include "core/operate/verify.h"

#include <algorithm>

#include "absl/strings/escaping.h"
#include "core/operate/verify_secondary.h"
#include "core/read/field_blame.h"
#include "index/index_files.h"
#include "index/replay.h"

namespace asof::core {
namespace {

// Compares the index with the journal. A writer may materialize more meanwhile, so this compares
// only what was materialized when it began.
class IndexCheck {
 public:
  IndexCheck(const Archive& archive, const log::Horizon& horizon, const log::UpdateLog& log)
      : journal_(*archive.journal),
        catalog_(*archive.catalog),
        rules_(catalog_.Rules()),
        floor_(horizon.last.mark),
        path_(archive.directory->index_path()),
        log_(log) {}

  // Checks that each of the journal's updates is in the index, and that the index has no others.
  absl::Status Run(const OnStage& on_stage) {
    ASOF_RETURN_IF_ERROR(journal_.ForEachInBase(
        log::KeyRange::All(),
        [&](const log::BaseResource& resource) { return FindBase(resource); }));
    ASOF_RETURN_IF_ERROR(
        journal_.ForEachCommit(floor_, log_.materialized, Stage(on_stage, "Comparing"),
                               [&](const log::Commit& commit) { return FindUpdates(commit); }));
    const log::OnProgress on_progress = Stage(on_stage, "Checking snapshots", "updates");
    ASOF_ASSIGN_OR_RETURN(log::LogCursor cursor, log::LogCursor::Open(log_, log::KeyRange::All(),
                                                                      Time::min(), Time::max()));
    for (size_t count = 1; !cursor.done(); ++count) {
      ASOF_RETURN_IF_ERROR(CheckChunks(cursor));
      ASOF_RETURN_IF_ERROR(CheckIsInBase(cursor));
      ASOF_RETURN_IF_ERROR(cursor.Next());
      if (cursor.done() || count % kKeysPerProgress == 0) on_progress(indexed_, journalled_);
    }
    if (indexed_ == journalled_) return absl::OkStatus();
    return Damaged(Cat("it has ", indexed_, " updates where the journal has ", journalled_));
  }

 private:
  static constexpr size_t kKeysPerProgress = 256;

  absl::Status Damaged(std::string_view what) const {
    return log::DamagedFile(path_, what, log::kIndexRemedy);
  }

  // The error for a resource that differs. `value` has the resource's key fields, to name it by.
  absl::Status Differs(std::string_view what, log::KeyView key, uint32_t version,
                       std::string_view value, Time time) const {
    const absl::StatusOr<const Model*> model = catalog_.ModelAt(version, key);
    const bool can_name = model.ok() && (*model)->key.Check(value, KeyPlan::Owner::kModel).ok();
    return Damaged(Cat(
        what, ": ",
        can_name ? (*model)->Describe(value) : "key " + absl::BytesToHexString(ToAbsl(key.bytes)),
        " at ", FormatTime(time)));
  }

  absl::Status FindBase(const log::BaseResource& resource) {
    index::Replay replay;
    ASOF_RETURN_IF_ERROR(replay.Load(log_, resource.key, floor_.time));
    ASOF_ASSIGN_OR_RETURN(const log::Snapshot snapshot,
                          replay.ToSnapshot(rules_.merge, resource.key, state_));
    if (snapshot.time == resource.time && snapshot.state == resource.state) return absl::OkStatus();
    return Differs("it differs from the base", resource.key, resource.schema_version,
                   resource.state, resource.time);
  }

  // Whether the update `found` in a chunk stands for the journal's update `wanted`, which the index
  // may have trimmed, or turned into an edit or a replacement.
  bool StandsFor(log::KeyView key, const log::Update& found, log::Update wanted) {
    if (log::Restarts(wanted.kind)) return false;
    index::Replay stored;
    if (!stored.Load(log_, key, wanted.time - log::kTick).ok()) return false;
    if (found.kind == wanted.kind) {
      wanted.payload = rules_.trim(key, wanted);
      return stored.exists() && found == wanted;
    }
    index::Replay journalled = stored;
    journalled.Add(wanted);
    stored.Add(found);
    std::string expected;
    return stored.exists() && journalled.Merge(rules_.merge, key, expected).ok() &&
           stored.Merge(rules_.merge, key, state_).ok() && state_ == expected;
  }

  absl::Status FindUpdates(const log::Commit& commit) {
    for (const log::Entry& entry : commit.entries) {
      const log::Update wanted = commit.UpdateOf(entry);
      log::Update found;
      ASOF_RETURN_IF_ERROR(log_.ForEachUpdate(entry.key, wanted.time - log::kTick, wanted.time,
                                              false, [&](const log::Update& update) {
                                                found = update;
                                                return false;
                                              }));
      if (found != wanted && !(found.time == wanted.time && StandsFor(entry.key, found, wanted))) {
        return Differs("an update is not the journal's", entry.key, commit.schema_version,
                       entry.kind == log::UpdateKind::kMasked ? "" : entry.payload, wanted.time);
      }
      ++journalled_;
    }
    return absl::OkStatus();
  }

  // Checks that each chunk starts where the one before ends, and counts their updates.
  absl::Status CheckChunks(const log::LogCursor& resource) {
    const auto does_not_follow = [&](Time time) {
      return Differs("a snapshot does not follow from its updates", resource.key(), 0, "", time);
    };
    std::optional<index::Replay> replay;
    for (const log::LayerEntry& entry : resource.entries()) {
      for (size_t i = 0; i < entry.chunk_count; ++i) {
        log::Chunk chunk;
        ASOF_RETURN_IF_ERROR(entry.Read(i, chunk));
        log::ChunkReader reader(chunk);
        ASOF_ASSIGN_OR_RETURN(const bool follows, Follows(resource.key(), chunk, replay));
        if (!follows) return does_not_follow(chunk.start);
        for (log::Update update; reader.Next(update);)
          indexed_ += update.time > floor_.time ? 1 : 0;
        if (!replay) replay.emplace();
        ASOF_RETURN_IF_ERROR(replay->AddChunk(chunk, Time::max()));
      }
      if (entry.ended != (replay->exists() ? Time::max() : replay->time()))
        return does_not_follow(replay->time());
    }
    return absl::OkStatus();
  }

  // `before` has the chunk before, if there is one.
  absl::StatusOr<bool> Follows(log::KeyView key, const log::Chunk& chunk,
                               const std::optional<index::Replay>& before) {
    if (!before) return !chunk.continues && chunk.start <= floor_.time;
    if (chunk.start != before->time()) return false;
    if (chunk.continues) return before->exists();
    ASOF_ASSIGN_OR_RETURN(const log::Snapshot expected,
                          before->ToSnapshot(rules_.merge, key, state_));
    return log::ChunkReader(chunk).snapshot().state == expected.state;
  }

  // Checks that a resource which exists at the floor is in the base. Request ids are exempt, since
  // an expired one may leave the base before it leaves the index.
  absl::Status CheckIsInBase(const log::LogCursor& resource) const {
    const log::KeyView key = resource.key();
    index::Replay replay;
    ASOF_RETURN_IF_ERROR(replay.Load(resource.entries(), floor_.time));
    if (!replay.exists() || IsBookkeeping(key)) return absl::OkStatus();
    ASOF_ASSIGN_OR_RETURN(const log::Journal::Based based, journal_.ReadBase(key));
    return based.resource
               ? absl::OkStatus()
               : Differs("it has a resource that the base lacks", key, 0, "", replay.time());
  }

  const log::Journal& journal_;
  const Catalog& catalog_;
  const index::Rules rules_;
  const log::Mark floor_;
  const std::string path_;
  const log::UpdateLog& log_;
  std::string state_;
  uint64_t journalled_ = 0;
  uint64_t indexed_ = 0;
};

// `archive` is null if the journal is not sound.
absl::Status VerifyIndex(const std::filesystem::path& path, const Archive* archive,
                         const OnStage& on_stage) {
  ASOF_ASSIGN_OR_RETURN(const auto directory,
                        log::Directory::Open(path, log::Directory::Access::kRead));
  ASOF_RETURN_IF_ERROR(index::IndexFiles::Verify(directory->index_path(),
                                                 Stage(on_stage, "Checking the index", "files")));
  if (archive == nullptr) return absl::OkStatus();
  ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, archive->journal->ReadHorizon());
  ASOF_ASSIGN_OR_RETURN(const auto files,
                        index::IndexFiles::Open(directory->index_path(), true, *archive->journal));
  if (files->is_new()) return absl::OkStatus();
  const std::shared_ptr<const log::UpdateLog> log = files->log();
  ASOF_RETURN_IF_ERROR(IndexCheck(*archive, horizon, *log).Run(on_stage));
  ASOF_ASSIGN_OR_RETURN(const log::Journal::End end, archive->journal->ReadEnd());
  ASOF_ASSIGN_OR_RETURN(const Schema* schema, archive->catalog->Version(end.schema_version));
  return VerifySecondary(*archive->catalog, *schema, *log, directory->index_path());
}

}  // namespace

absl::Status VerifyJournal(const Archive& archive, const OnStage& on_stage, Verified& verified,
                           TreeCheck* tree) {
  const log::Journal& journal = *archive.journal;
  const Catalog& catalog = *archive.catalog;
  ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, journal.ReadHorizon());
  ASOF_ASSIGN_OR_RETURN(const log::Journal::End end, journal.ReadEnd());
  ASOF_RETURN_IF_ERROR(journal.ForEachInBase(
      log::KeyRange::All(), [&](const log::BaseResource& resource) -> absl::Status {
        if (IsBookkeeping(resource.key)) return absl::OkStatus();
        ASOF_ASSIGN_OR_RETURN(const Model* model,
                              catalog.ModelAt(resource.schema_version, resource.key));
        return FieldBlameMap::Of(catalog, resource, *model->plan).status();
      }));
  if (tree != nullptr) ASOF_RETURN_IF_ERROR(tree->Start());
  const absl::Status status = journal.ForEachCommit(
      horizon.last.mark, end.mark, Stage(on_stage, "Checking the journal"),
      [&](const log::Commit& commit) {
        ASOF_RETURN_IF_ERROR(catalog.Version(commit.schema_version).status());
        for (const log::Entry& entry : commit.entries) {
          if (!IsBookkeeping(entry.key))
            ASOF_RETURN_IF_ERROR(catalog.ModelAt(commit.schema_version, entry.key).status());
        }
        if (tree != nullptr) ASOF_RETURN_IF_ERROR(tree->Add(commit));
        ++verified.commits;
        verified.last_time = commit.mark.time;
        return absl::OkStatus();
      });
  if (!status.ok())
    return Within(
        verified.commits == 0 ? "" : "after the commit at " + FormatTime(verified.last_time),
        status);
  return journal.file().Verify(Stage(on_stage, "Checking its pages", "rows"));
}

absl::StatusOr<Verified> Verify(const std::filesystem::path& path, const OnStage& on_stage,
                                const std::optional<Checkpoint>& checkpoint, bool trusts_erased) {
  Verified verified;
  const absl::StatusOr<Archive> archive = Archive::Open(path, Archive::Use::kBeside);
  if (!archive.ok() && !absl::IsDataLoss(archive.status())) return archive.status();
  absl::Status journal = archive.status();
  if (archive.ok()) {
    TreeCheck tree(*archive->journal, checkpoint);
    journal = VerifyJournal(*archive, on_stage, verified, &tree);
    if (journal.ok()) verified.tree = tree.Finish();
    if (journal.ok() && !tree.Verdict().ok()) verified.faults.push_back(tree.Verdict());
    if (checkpoint && !trusts_erased && verified.tree.unrecorded_erasures > 0) {
      verified.faults.push_back(
          DataLoss("only hashes are left of ", verified.tree.unrecorded_erasures,
                   " of its updates, with no erase on record for them. Either they were removed by "
                   "stealth, or ",
                   "this copy ends before the erase: if you are sure of that, add --trust-erased"));
    }
  }
  const absl::Status index = VerifyIndex(path, journal.ok() ? &*archive : nullptr, on_stage);
  if (!journal.ok()) verified.faults.push_back(journal);
  // Damage to the format file fails both checks alike, and is reported once.
  if (!index.ok() && index != journal) verified.faults.push_back(index);
  for (const absl::Status& fault : verified.faults) {
    if (!absl::IsDataLoss(fault) && !absl::IsFailedPrecondition(fault)) return fault;
  }
  return verified;
}

}  // namespace asof::core
