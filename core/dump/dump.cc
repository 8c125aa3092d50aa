#include "core/dump/dump.h"

#include <cstdlib>

#include "absl/strings/strip.h"
#include "core/text/asked_time.h"

namespace asof::core {
namespace {

namespace fs = std::filesystem;

using WriteLine = std::function<absl::Status(std::string_view)>;

// The output of a dump. The dump can be started again on a salvaged journal, and then skips the
// lines that were already written.
class Output {
 public:
  Output(const DumpOptions& options, const WriteLine& write, const OnStage& on_stage)
      : options_(options), write_(write), on_progress_(Stage(on_stage, "Dumping")) {}

  absl::Status Whole(const Archive& archive) {
    ASOF_ASSIGN_OR_RETURN(const log::Journal::End end, archive.journal->ReadEnd());
    if (!options_.until || *options_.until > end.mark.time)
      ASOF_RETURN_IF_ERROR(archive.CheckNoCommitsAreLost());
    ASOF_ASSIGN_OR_RETURN(Dumper dumper,
                          Dumper::Start(*archive.journal, *archive.catalog, options_));
    return Lines(dumper, UINT64_MAX);
  }

  // Dumps what is sound of a salvaged journal. Returns a phrase that says how far it got.
  absl::StatusOr<std::string> SoundPart(const log::Journal& journal) {
    const Catalog catalog(journal);
    ASOF_ASSIGN_OR_RETURN(Dumper dumper, Dumper::Start(journal, catalog, options_));
    absl::Status status = Lines(dumper, dumper.total());
    const std::optional<std::string> trailer = dumper.TrailerAtDamage();
    if (!trailer || (!status.ok() && !absl::IsDataLoss(status))) return status;
    ASOF_RETURN_IF_ERROR(write_(*trailer));
    return dumper.done() == 0
               ? "no commit could be dumped"
               : Cat("the dump is whole up to ", FormatTime(dumper.time()), ", and replays");
  }

 private:
  absl::Status Lines(Dumper& dumper, uint64_t commits_max) {
    for (uint64_t count = 1; dumper.done() < commits_max || !dumper.TrailerAtDamage(); ++count) {
      ASOF_ASSIGN_OR_RETURN(const std::optional<std::string> line, dumper.Next());
      if (!line) break;
      if (count > written_) ASOF_RETURN_IF_ERROR(write_(*line));
      written_ = std::max(written_, count);
      on_progress_(dumper.done(), dumper.total());
    }
    return absl::OkStatus();
  }

  const DumpOptions& options_;
  const WriteLine& write_;
  const log::OnProgress on_progress_;
  uint64_t written_ = 0;
};

absl::StatusOr<std::unique_ptr<log::Journal>> Salvage(const fs::path& journal) {
  std::unique_ptr<log::Journal> salvaged;
  ASOF_RETURN_IF_ERROR(log::OpenInScratch([&](const fs::path& scratch) {
    ASOF_ASSIGN_OR_RETURN(salvaged, log::Journal::Salvage(journal, scratch / "salvaged.mdb"));
    return absl::OkStatus();
  }));
  return salvaged;
}

}  // namespace

absl::StatusOr<Dumper> Dumper::Start(const log::Journal& journal, const Catalog& catalog,
                                     const DumpOptions& options) {
  Dumper dumper(journal, catalog);
  ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, journal.ReadHorizon());
  ASOF_ASSIGN_OR_RETURN(const log::Journal::End end, journal.ReadEnd());
  if (const std::optional<Time> asked = options.since == kPresent ? end.mark.time : options.since;
      asked && options.until && *asked > *options.until) {
    return Invalid("--since, ", FormatTime(*asked), ", is after --until, ",
                   FormatTime(*options.until));
  }
  const Time until = std::min(options.until.value_or(end.mark.time), end.mark.time);
  const Time since = std::min(options.since.value_or(horizon.last.mark.time), until);
  if (horizon.is_pruned() && (since < horizon.last.mark.time ||
                              (!options.since && options.until && *options.until < horizon.oldest)))
    return TooOld(options.since.value_or(until), horizon.oldest);
  ASOF_ASSIGN_OR_RETURN(dumper.after_, journal.SealAt(since));
  ASOF_ASSIGN_OR_RETURN(const log::Seal last, journal.SealAt(until));
  // Damage before the dump's start must not keep the commits after it from being saved.
  absl::StatusOr<log::HistoryTree> tree = CommitTree(journal).TreeAt(dumper.after_.mark.sequence);
  if (!absl::IsDataLoss(tree.status()) || !options.since) {
    ASOF_ASSIGN_OR_RETURN(dumper.tree_, std::move(tree));
  }
  dumper.last_ = last.mark;
  dumper.mark_ = dumper.after_.mark;
  if (!options.since && horizon.is_pruned()) dumper.base_ = horizon;
  dumper.schema_version_ = horizon.schema_version;
  if (dumper.after_ != horizon.last) {
    ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, dumper.reader_.At(dumper.mark_.time));
    dumper.schema_version_ = commit->schema_version;
  }
  return dumper;
}

absl::StatusOr<std::optional<std::string>> Dumper::Next() {
  switch (part_) {
    case Part::kHeader: {
      const dump::Header header{journal_->store_id(), after_, schema_version_,
                                base_ ? std::optional(base_->oldest) : std::nullopt, tree_};
      part_ = base_ ? Part::kSchemas : Part::kCommits;
      if (base_) schema_version_ = 0;
      return dump::Print(header);
    }
    case Part::kSchemas:
      if (++schema_version_ == base_->schema_version) part_ = Part::kTiles;
      return dump::PrintSchema(*catalog_, schema_version_, last_schema_);
    case Part::kTiles:
      return NextTile();
    case Part::kBase:
      return NextOfBase();
    case Part::kCommits:
      if (done() < total()) return NextCommit();
      part_ = Part::kDone;
      return dump::Print(dump::Trailer{mark_, done()});
    case Part::kDone:
      break;
  }
  return std::nullopt;
}

absl::StatusOr<std::string> Dumper::NextTile() {
  ASOF_ASSIGN_OR_RETURN(const log::Journal::Tiled tiled, journal_->ReadTile(tiled_));
  if (!tiled.tile.is_full()) part_ = Part::kBase;
  tiled_ = tiled.tile.last_sequence();
  return tiled.is_blank() ? NextOfBase() : dump::Print(tiled.tile);
}

absl::StatusOr<std::string> Dumper::NextOfBase() {
  if (resources_.empty()) {
    ASOF_ASSIGN_OR_RETURN(std::vector<log::BaseResource> more, journal_->ScanBase(rest_));
    std::move(more.begin(), more.end(), std::back_inserter(resources_));
  }
  if (resources_.empty()) {
    part_ = Part::kCommits;
    return dump::PrintBaseEnd(*base_, resource_count_);
  }
  absl::StatusOr<std::string> line = dump::Print(*catalog_, resources_.front());
  resources_.pop_front();
  ++resource_count_;
  return line;
}

absl::StatusOr<std::string> Dumper::NextCommit() {
  ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, reader_.Next(mark_));
  ASOF_ASSIGN_OR_RETURN(
      std::string line,
      dump::Print(*catalog_, *commit, commit->schema_version != schema_version_, last_schema_));
  schema_version_ = commit->schema_version;
  mark_ = commit->mark;
  return line;
}

std::optional<std::string> Dumper::TrailerAtDamage() const {
  if (part_ != Part::kCommits) return std::nullopt;
  return dump::Print(dump::Trailer{mark_, done(), true});
}

absl::Status Dump(const fs::path& path, const DumpOptions& options, const WriteLine& write,
                  const OnStage& on_stage) {
  ASOF_ASSIGN_OR_RETURN(const auto directory,
                        log::Directory::Open(path, log::Directory::Access::kRead));
  Output output(options, write, on_stage);
  const absl::StatusOr<Archive> archive = Archive::Open(path, Archive::Use::kBeside);
  absl::Status status = archive.ok() ? output.Whole(*archive) : archive.status();
  if (!absl::IsDataLoss(status)) return status;

  const auto salvaged = Salvage(directory->journal_path());
  const absl::StatusOr<std::string> outcome =
      salvaged.ok() ? output.SoundPart(**salvaged) : salvaged.status();
  // The message must not advise running the dump that has just run.
  const std::string_view damage =
      ToStd(absl::StripSuffix(status.message(), Cat("; ", log::kJournalRemedy)));
  return DataLoss(damage, "; ",
                  outcome.ok()
                      ? *outcome
                      : Cat("nothing that replays could be dumped: ", outcome.status().message()));
}

}  // namespace asof::core
