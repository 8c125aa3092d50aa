// Dump: writing a journal as JSON Lines. See docs/dump-format.md.
#ifndef ASOF_CORE_DUMP_DUMP_H_
#define ASOF_CORE_DUMP_DUMP_H_

#include <deque>
#include <filesystem>
#include <optional>
#include <string>

#include "core/dump/dump_lines.h"
#include "core/store/archive.h"

namespace asof::core {

// Selects the commits in (since, until]. With no `since`, the dump has the whole history, and the
// base if there is one.
struct DumpOptions {
  std::optional<Time> since = {};
  std::optional<Time> until = {};
};

// Produces a dump a line at a time, of what the journal held when the dumper started.
class Dumper {
 public:
  // `journal` and `catalog` must outlive the result, and nothing may prune meanwhile.
  static absl::StatusOr<Dumper> Start(const log::Journal& journal, const Catalog& catalog,
                                      const DumpOptions& options);

  // Returns the next line, or nothing after the trailer.
  absl::StatusOr<std::optional<std::string>> Next();

  // Returns the trailer for a dump that damage cuts short here. Returns nothing if the dump has not
  // reached its commits yet, since it could not be replayed.
  std::optional<std::string> TrailerAtDamage() const;

  // Progress, in commits.
  uint64_t done() const { return mark_.sequence - after_.mark.sequence; }
  uint64_t total() const { return last_.sequence - after_.mark.sequence; }
  Time time() const { return mark_.time; }

 private:
  enum class Part : uint8_t { kHeader, kSchemas, kTiles, kBase, kCommits, kDone };

  Dumper(const log::Journal& journal, const Catalog& catalog)
      : journal_(&journal), catalog_(&catalog), reader_(journal) {}

  absl::StatusOr<std::string> NextTile();
  absl::StatusOr<std::string> NextOfBase();
  absl::StatusOr<std::string> NextCommit();

  const log::Journal* journal_;
  const Catalog* catalog_;
  log::JournalReader reader_;
  std::optional<log::Horizon> base_;
  log::Seal after_;
  std::optional<log::HistoryTree> tree_;  // Of the commits up to `after_`.
  log::Mark last_;

  Part part_ = Part::kHeader;
  uint32_t schema_version_ = 0;
  dump::LastSchema last_schema_;
  uint64_t tiled_ = 0;  // The last commit whose leaf has been dumped.
  log::KeyRange rest_ = log::KeyRange::All();
  std::deque<log::BaseResource> resources_;
  uint64_t resource_count_ = 0;
  log::Mark mark_;
};

// Dumps a store, which a writer may have open. From a damaged journal it writes all that comes
// before the damage, as a dump that can be replayed, and then returns DATA_LOSS.
absl::Status Dump(const std::filesystem::path& path, const DumpOptions& options,
                  const std::function<absl::Status(std::string_view line)>& write,
                  const OnStage& on_stage = {});

}  // namespace asof::core

#endif  // ASOF_CORE_DUMP_DUMP_H_
