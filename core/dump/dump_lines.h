// Printing and reading the lines of a dump. See docs/dump-format.md.
#ifndef ASOF_CORE_DUMP_DUMP_LINES_H_
#define ASOF_CORE_DUMP_DUMP_LINES_H_

#include <optional>
#include <string>

#include "core/catalog/catalog.h"
#include "core/json/json.h"
#include "core/write/pending_commit.h"

// dump_print.cc does the printing, and dump_read.cc the reading.
namespace asof::core::dump {

// Every dump of version 1 is also one of version 2.
inline constexpr uint64_t kVersion = 2;

struct Header {
  std::string store_id;
  log::Seal after;  // The commit before the dump's first one. `schema_version` is that commit's.
  uint32_t schema_version = 0;
  std::optional<Time> oldest;                 // Set if a base follows.
  std::optional<log::HistoryTree> tree = {};  // The tree of the commits up to `after`, if known.

  log::Horizon horizon() const { return {after, schema_version, oldest.value_or(Time())}; }
};

struct Trailer {
  log::Mark last;
  uint64_t commits = 0;
  bool damaged = false;
};

// The last schema that the dump has had. A large one that follows is given as a delta from it.
struct LastSchema {
  std::string bytes;
};

// These compute the member `hash` of each kind of line.
uint64_t HashOfSchema(uint64_t version, std::string_view bytes);
uint64_t HashOf(const log::BaseResource& resource);
uint64_t HashOf(const log::Horizon& horizon, uint64_t resources);

std::string Print(const Header& header);
absl::StatusOr<std::string> PrintSchema(const Catalog& catalog, uint32_t version, LastSchema& last);
absl::StatusOr<std::string> Print(const Catalog& catalog, const log::BaseResource& resource);
std::string Print(const log::Tile& tile);
std::string PrintBaseEnd(const log::Horizon& horizon, uint64_t resources);
absl::StatusOr<std::string> Print(const Catalog& catalog, const log::Commit& commit,
                                  bool with_schema, LastSchema& last);
std::string Print(const Trailer& trailer);

enum class LineKind : uint8_t { kHeader, kSchema, kResource, kTile, kBaseEnd, kCommit, kTrailer };
absl::StatusOr<LineKind> KindOf(const Json& line);

absl::StatusOr<Header> ReadHeader(const Json& line);
// `previous` is the version that the new one grows from.
absl::StatusOr<std::unique_ptr<const FullSchema>> ReadSchema(const Json& line,
                                                             const Schema& previous,
                                                             LastSchema& last);
absl::StatusOr<log::BaseResource> ReadResource(const Json& line, const SchemaShelf& schemas);
absl::StatusOr<log::Tile> ReadTile(const Json& line);
absl::Status ReadBaseEnd(const Json& line, const log::Horizon& horizon, uint64_t resources);
// `schema` is that of the previous commit.
absl::StatusOr<PendingCommit> ReadCommit(const Json& line, const Schema& schema, LastSchema& last);
absl::StatusOr<Trailer> ReadTrailer(const Json& line);

}  // namespace asof::core::dump

#endif  // ASOF_CORE_DUMP_DUMP_LINES_H_
