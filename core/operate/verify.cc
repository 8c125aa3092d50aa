#include "core/operate/verify.h"

#include <algorithm>

#include "absl/strings/escaping.h"
#include "core/read/field_blame.h"
#include "index/index_file.h"
#include "index/replay.h"

namespace asof::core {
namespace {

// Compares the index with the journal. A writer may materialize more meanwhile, so this compares
// only what was materialized when it began.
class IndexCheck {
 public:
  IndexCheck(const Archive& archive, const log::Horizon& horizon, index::IndexFile index)
      : journal_(*archive.journal),
        catalog_(*archive.catalog),
        rules_(catalog_.Rules()),
        floor_(horizon.last.mark),
        index_(std::move(index)) {}

  // Checks that each of the journal's updates is in the index, and that the index has no others.
  absl::Status Run(const OnStage& on_stage) {
    ASOF_RETURN_IF_ERROR(journal_.ForEachInBase(
        log::KeyRange::All(),
        [&](const log::BaseResource& resource) { return FindBase(resource); }));
    ASOF_RETURN_IF_ERROR(
        journal_.ForEachCommit(floor_, index_.progress.materialized, Stage(on_stage, "Comparing"),
                               [&](const log::Commit& commit) { return FindUpdates(commit); }));
    const log::OnProgress on_progress = Stage(on_stage, "Checking snapshots", "updates");
    for (log::KeyRange rest = log::KeyRange::All();; on_progress(indexed_, journalled_)) {
      ASOF_ASSIGN_OR_RETURN(log::UpdateLog log, log::UpdateLog::Read(*index_.file, &backlogs_));
      ASOF_ASSIGN_OR_RETURN(const std::vector<log::EncodedKey> keys,
                            log.GetKeys(rest, kKeysAtOnce));
      if (keys.empty()) break;
      for (const log::EncodedKey& key : keys) ASOF_RETURN_IF_ERROR(CheckChunks(log, key));
      rest.SkipPast(keys.back());
    }
    if (indexed_ == journalled_) return absl::OkStatus();
    return index_.file->Damaged(
        Cat("it has ", indexed_, " updates where the journal has ", journalled_));
  }

 private:
  static constexpr size_t kKeysAtOnce = 256;

  // The error for a resource that differs. `value` has the resource's key fields, to name it by.
  absl::Status Differs(std::string_view what, log::KeyView key, uint32_t version,
                       std::string_view value, Time time) const {
    const absl::StatusOr<const Model*> model = catalog_.ModelAt(version, key);
    const bool can_name = model.ok() && (*model)->key.Check(value).ok();
    return index_.file->Damaged(Cat(
        what, ": ",
        can_name ? (*model)->Describe(value) : "key " + absl::BytesToHexString(ToAbsl(key.bytes)),
        " at ", FormatTime(time)));
  }

  absl::Status FindBase(const log::BaseResource& resource) {
    ASOF_ASSIGN_OR_RETURN(log::UpdateLog log, log::UpdateLog::Read(*index_.file, &backlogs_));
    index::Replay replay;
    ASOF_RETURN_IF_ERROR(replay.AddMaterialized(log, resource.key, floor_.time));
    ASOF_ASSIGN_OR_RETURN(const log::Snapshot snapshot,
                          replay.ToSnapshot(rules_.merge, resource.key, state_));
    if (snapshot.time == resource.time && snapshot.state == resource.state) return absl::OkStatus();
    return Differs("it differs from the base", resource.key, resource.schema_version,
                   resource.state, resource.time);
  }

  // Whether the update `found` in a chunk stands for the journal's update `wanted`, which the index
  // may have trimmed, or turned into an edit or a replacement.
  bool StandsFor(log::KeyView key, std::string_view chunk, const log::Update& found,
                 log::Update wanted) {
    if (log::Restarts(wanted.kind)) return false;
    index::Replay stored;
    if (!stored.AddChunk(chunk, wanted.time - log::kTick)) return false;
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
    ASOF_ASSIGN_OR_RETURN(log::UpdateLog log, log::UpdateLog::Read(*index_.file, &backlogs_));
    for (const log::Entry& entry : commit.entries) {
      const log::Update wanted = commit.UpdateOf(entry);
      ASOF_ASSIGN_OR_RETURN(const std::optional<std::string_view> chunk,
                            log.GetChunkAt(entry.key, wanted.time - log::kTick));
      log::ChunkReader reader(chunk.value_or(""));
      log::Update found;
      while (reader.Next(found) && found.time < wanted.time) continue;
      const bool is_in_chunk = found.time == wanted.time;
      if (found.time < wanted.time) {
        ASOF_RETURN_IF_ERROR(
            log.ForEachDeferred(entry.key, wanted.time - log::kTick, wanted.time,
                                [&](const log::Update& update) { found = update; }));
      }
      // Only chunks change an update's form. The backlog keeps it as it is.
      if (found != wanted && !(is_in_chunk && StandsFor(entry.key, *chunk, found, wanted))) {
        return Differs("an update is not the journal's", entry.key, commit.schema_version,
                       entry.kind == log::UpdateKind::kMasked ? "" : entry.payload, wanted.time);
      }
      ++journalled_;
    }
    return absl::OkStatus();
  }

  absl::Status CheckChunks(log::UpdateLog& log, log::KeyView key) {
    std::optional<log::Snapshot> expected;
    const auto count = [&](const log::Update& update) {
      indexed_ +=
          update.time > floor_.time && update.time <= index_.progress.materialized.time ? 1 : 0;
    };
    const auto check = [&](std::string_view chunk) -> absl::StatusOr<bool> {
      log::ChunkReader reader(chunk);
      const log::Snapshot& start = reader.snapshot();
      if (expected ? start.time != expected->time || start.state != expected->state
                   : start.time > floor_.time) {
        return Differs("a snapshot does not follow from its updates", key, 0, "", start.time);
      }
      for (log::Update update; reader.Next(update);) count(update);
      index::Replay replay;
      if (!replay.AddChunk(chunk, Time::max())) return log.BadChunk();
      ASOF_ASSIGN_OR_RETURN(expected, replay.ToSnapshot(rules_.merge, key, state_));
      return true;
    };
    ASOF_RETURN_IF_ERROR(log.ForEachSealed(
        key, [&](Time /*last*/, std::string_view chunk) { return check(chunk); }));
    ASOF_ASSIGN_OR_RETURN(const std::optional<std::string_view> head, log.GetHead(key));
    if (head || expected) ASOF_RETURN_IF_ERROR(check(head.value_or("")).status());
    ASOF_RETURN_IF_ERROR(
        log.ForEachDeferred(key, expected ? expected->time : Time(), Time::max(), count));
    return CheckIsInBase(log, key);
  }

  // Checks that a resource which exists at the floor is in the base. Request ids are exempt, since
  // an expired one may leave the base before it leaves the index.
  absl::Status CheckIsInBase(log::UpdateLog& log, log::KeyView key) const {
    index::Replay replay;
    ASOF_RETURN_IF_ERROR(replay.AddMaterialized(log, key, floor_.time));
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
  const index::IndexFile index_;
  log::BacklogCache backlogs_;
  std::string state_;
  uint64_t journalled_ = 0;
  uint64_t indexed_ = 0;
};

absl::Status VerifyIndex(const Archive& archive, const OnStage& on_stage) {
  ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, archive.journal->ReadHorizon());
  ASOF_ASSIGN_OR_RETURN(
      index::IndexFile index,
      index::OpenIndexFile(archive.directory->index_path(), {.read_only = true}, *archive.journal));
  ASOF_RETURN_IF_ERROR(index.file->Verify(Stage(on_stage, "Checking the index", "rows")));
  if (index.is_blank) return absl::OkStatus();
  return IndexCheck(archive, horizon, std::move(index)).Run(on_stage);
}

absl::Status VerifyIndexAlone(const std::filesystem::path& path, const OnStage& on_stage) {
  ASOF_ASSIGN_OR_RETURN(const auto directory,
                        log::Directory::Open(path, log::Directory::Access::kRead));
  ASOF_ASSIGN_OR_RETURN(const auto file,
                        log::UpdateLog::OpenFile(directory->index_path(), {.read_only = true}));
  return file->Verify(Stage(on_stage, "Checking the index", "rows"));
}

}  // namespace

absl::Status VerifyJournal(const Archive& archive, const OnStage& on_stage, Verified& verified) {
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
  const absl::Status status = journal.ForEachCommit(
      horizon.last.mark, end.mark, Stage(on_stage, "Checking the journal"),
      [&](const log::Commit& commit) {
        ASOF_RETURN_IF_ERROR(catalog.Version(commit.schema_version).status());
        for (const log::Entry& entry : commit.entries) {
          if (!IsBookkeeping(entry.key))
            ASOF_RETURN_IF_ERROR(catalog.ModelAt(commit.schema_version, entry.key).status());
        }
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

absl::StatusOr<Verified> Verify(const std::filesystem::path& path, const OnStage& on_stage) {
  Verified verified;
  const absl::StatusOr<Archive> archive = Archive::Open(path, Archive::Use::kBeside);
  if (!archive.ok() && !absl::IsDataLoss(archive.status())) return archive.status();
  const absl::Status journal =
      archive.ok() ? VerifyJournal(*archive, on_stage, verified) : archive.status();
  const absl::Status index =
      journal.ok() ? VerifyIndex(*archive, on_stage) : VerifyIndexAlone(path, on_stage);
  if (!journal.ok()) verified.faults.push_back(journal);
  // Damage to the format file fails both checks alike, and is reported once.
  if (!index.ok() && index != journal) verified.faults.push_back(index);
  for (const absl::Status& fault : verified.faults) {
    if (!absl::IsDataLoss(fault) && !absl::IsFailedPrecondition(fault)) return fault;
  }
  return verified;
}

}  // namespace asof::core
