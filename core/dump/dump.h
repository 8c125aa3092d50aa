// Dump: a journal as JSON Lines. See docs/format.md.
#ifndef ASOF_CORE_DUMP_DUMP_H_
#define ASOF_CORE_DUMP_DUMP_H_

#include <deque>
#include <filesystem>
#include <optional>
#include <string>

#include "core/dump/archive.h"

namespace asof::core {

// The commits in (since, until]. With no `since` it is the whole history, and any base.
struct DumpOptions {
  std::optional<Time> since = {};
  std::optional<Time> until = {};
};

// It makes a line at a time, of what the journal held when it started.
class Dumper {
 public:
  // Both must outlive it, and nothing may prune meanwhile.
  static absl::StatusOr<Dumper> Start(const log::Journal& journal, const Catalog& catalog,
                                      const DumpOptions& options);

  // Nothing, after the trailer.
  absl::StatusOr<std::optional<std::string>> Next();

  // The trailer of a dump that damage ends here. Nothing, unless it has reached its commits.
  std::optional<std::string> TrailerAtDamage() const;

  // Of the commits.
  uint64_t done() const { return mark_.sequence - after_.mark.sequence; }
  uint64_t total() const { return last_.sequence - after_.mark.sequence; }
  Time time() const { return mark_.time; }

 private:
  enum class Part : uint8_t { kHeader, kSchemas, kBase, kCommits, kDone };

  Dumper(const log::Journal& journal, const Catalog& catalog)
      : journal_(&journal), catalog_(&catalog), reader_(journal) {}

  absl::StatusOr<std::string> NextOfBase();
  absl::StatusOr<std::string> NextCommit();

  const log::Journal* journal_;
  const Catalog* catalog_;
  log::JournalReader reader_;
  std::optional<log::Horizon> base_;
  log::Seal after_;
  log::Mark last_;

  Part part_ = Part::kHeader;
  uint32_t schema_version_ = 0;
  log::KeyRange rest_ = log::KeyRange::All();
  std::deque<log::BaseResource> resources_;
  uint64_t resource_count_ = 0;
  log::Mark mark_;
};

// It works beside a writer. From a damaged journal it dumps all that comes before the damage, as a
// dump that replays, and then returns DATA_LOSS.
absl::Status Dump(const std::filesystem::path& path, const DumpOptions& options,
                  const std::function<absl::Status(std::string_view line)>& write,
                  const OnStage& on_stage = {});

}  // namespace asof::core

#endif  // ASOF_CORE_DUMP_DUMP_H_
