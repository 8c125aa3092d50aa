#include <map>
#include <set>

#include "absl/strings/ascii.h"
#include "core/dump/dump_lines.h"
#include "core/dump/dump_records.h"
#include "core/json/members.h"
#include "core/json/read.h"
#include "core/limits.h"
#include "core/merge/canonical.h"
#include "core/read/field_blame.h"
#include "core/text/utf8.h"
#include "core/write/batch.h"
#include "log/util/delta.h"

namespace asof::core::dump {
namespace {

uint64_t ReadHash(Members& members) {
  return log::ByteReader(members.Hex("hash", sizeof(uint64_t))).BigEndian(sizeof(uint64_t));
}

// A line that has been edited on purpose has no hash.
std::optional<uint64_t> OptionalHash(Members& members) {
  return members.Has("hash") ? std::optional(ReadHash(members)) : std::nullopt;
}

absl::Status CheckHash(std::optional<uint64_t> given, uint64_t actual) {
  if (given.value_or(actual) == actual) return absl::OkStatus();
  return DataLoss("it does not match its hash, so it has changed since it was dumped");
}

// Returns the object within a line that has one member.
absl::StatusOr<Members> Inner(const Json& line, std::string_view name) {
  Members outer(line);
  const Json* inner = outer.Find(name);
  ASOF_RETURN_IF_ERROR(outer.Finish());
  return Members(*inner);
}

absl::StatusOr<std::unique_ptr<const FullSchema>> SchemaIn(Members members, const Schema& previous,
                                                           LastSchema& last) {
  const uint64_t version = members.Number("version");
  const std::optional<std::string> bytes =
      members.Has("delta") ? log::ApplyDelta(last.bytes, members.Base64("delta"))
                           : members.Base64("bytes");
  const uint64_t hash = ReadHash(members);
  members.Find("models");  // These two members are only for people to read.
  members.Find("files");
  ASOF_RETURN_IF_ERROR(members.Finish());
  if (!bytes) return DataLoss("the schema's delta does not fit the schema before it");
  ASOF_RETURN_IF_ERROR(CheckHash(hash, HashOfSchema(version, *bytes)));
  if (version != previous.version() + 1)
    return Invalid("schema ", version, " cannot follow schema ", previous.version());
  stored::Schema stored;
  if (!stored.ParseFromString(*bytes)) return Invalid("the schema cannot be decoded");
  last.bytes = *bytes;
  return FullSchema::Build(previous.version() + 1, std::move(stored));
}

// It finishes `members`, so any others must have been taken.
absl::StatusOr<log::HistoryTree> TreeIn(Members& members) {
  const uint64_t skipped = members.Has("skipped") ? members.Number("skipped") : 0;
  const uint64_t size = members.Number("size");
  std::optional<log::Frontier> frontier = log::Frontier::FromPeaks(size, members.Base64("peaks"));
  ASOF_RETURN_IF_ERROR(members.Finish());
  if (!frontier || std::max(skipped, size) > INT64_MAX)
    return Invalid("the tree's peaks do not fit its size");
  return log::HistoryTree{skipped, *std::move(frontier)};
}

absl::StatusOr<std::string> ValueIn(Members& members, const Model& model) {
  const Json* value = members.Find("value");
  if (members.Has("bytes")) return members.Base64("bytes");
  if (value == nullptr) return Invalid("the member \"value\" is missing");
  return JsonToWire(*model.plan, *value);
}

absl::StatusOr<const Model*> ModelIn(Members& members, const Schema& schema) {
  const std::string name = members.Text("model");
  if (name.empty()) ASOF_RETURN_IF_ERROR(members.Finish());
  return schema.FindModel(name);
}

absl::StatusOr<PreparedWrite> WriteIn(Members members, const Schema& schema) {
  ASOF_ASSIGN_OR_RETURN(const Model* model, ModelIn(members, schema));
  ASOF_ASSIGN_OR_RETURN(const std::string value, ValueIn(members, *model));
  const std::string type = absl::AsciiStrToUpper(members.Text("type"));
  if (type == "UPDATE") {
    const UpdateOptions update{members.Text("updateMask"), members.Flag("replaceRepeated"),
                               members.Flag("replaceMessages")};
    ASOF_RETURN_IF_ERROR(members.Finish());
    // Renamed fields can make the mask longer than it was when it was written.
    ASOF_ASSIGN_OR_RETURN(const Mask mask, Mask::ParseAnySize(*model, *update.mask));
    return PrepareUpdate(*model, value, mask, update);
  }
  ASOF_RETURN_IF_ERROR(members.Finish());
  if (type == "SET") return Prepare(*model, log::UpdateKind::kSet, value);
  if (type == "REPLACE") return Prepare(*model, log::UpdateKind::kReplace, value);
  if (type == "DELETE") return Prepare(*model, log::UpdateKind::kDelete, value);
  return Invalid("the type ", Quoted(type), " is not SET, UPDATE, REPLACE or DELETE");
}

absl::StatusOr<std::string> BlameIn(Members& members, const Model& model, std::string_view state,
                                    StructPaths paths) {
  FieldBlameMap field_blame;
  // This keeps only the paths that the state has, however many the line names, to bound the memory.
  constexpr size_t kNoCommit = SIZE_MAX;
  const std::vector<FieldDifference> fields = Flatten(*model.plan, state, paths);
  std::map<std::string_view, size_t> by_path;
  for (const FieldDifference& field : fields) by_path[field.path] = kNoCommit;
  for (const Json& each : members.Array("blame")) {
    Members commit(each);
    for (const Json& path : commit.Array("paths")) {
      if (const auto found = by_path.find(path.text); found != by_path.end())
        found->second = field_blame.commits.size();
    }
    field_blame.commits.push_back(
        {commit.TimeOf("time"), commit.OptionalText("author"), commit.OptionalText("comment")});
    ASOF_RETURN_IF_ERROR(commit.Finish());
  }
  if (field_blame.commits.empty()) return Invalid("the resource has no blame");
  for (const FieldDifference& field : fields) {
    if (field_blame.by_path.emplace_back(by_path[field.path]) == kNoCommit)
      return Invalid("the path ", Quoted(field.path), " has no blame");
  }
  return field_blame.Encode();
}

absl::Status ReadState(Members& members, const Schema& schema, log::BaseResource& resource) {
  ASOF_ASSIGN_OR_RETURN(const Model* model, ModelIn(members, schema));
  ASOF_ASSIGN_OR_RETURN(resource.state, ValueIn(members, *model));
  // A state that is given as bytes is kept exactly. If it is not canonical, only its hash vouches
  // for it, so without a hash it is made canonical.
  const absl::StatusOr<std::string> canonical = Canonicalize(*model->plan, resource.state);
  if (!members.Has("bytes") || !members.Has("hash")) {
    ASOF_ASSIGN_OR_RETURN(resource.state, canonical);
  }
  ASOF_RETURN_IF_ERROR(kResourceLimit.Check("the value", resource.state.size()));
  ASOF_ASSIGN_OR_RETURN(resource.key, model->KeyOf(resource.state));
  absl::StatusOr<std::string> blame =
      BlameIn(members, *model, resource.state, StructPaths::kByKeys);
  if (!blame.ok()) blame = BlameIn(members, *model, resource.state, StructPaths::kOfFormat1);
  ASOF_ASSIGN_OR_RETURN(resource.blame, std::move(blame));
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<LineKind> KindOf(const Json& line) {
  static constexpr std::array<std::pair<std::string_view, LineKind>, 7> kKinds = {
      {{"sequence", LineKind::kCommit},
       {"dump", LineKind::kHeader},
       {"schema", LineKind::kSchema},
       {"resource", LineKind::kResource},
       {"hashes", LineKind::kTile},
       {"base", LineKind::kBaseEnd},
       {"end", LineKind::kTrailer}}};
  for (const auto& [member, kind] : kKinds) {
    if (line.kind == Json::Kind::kObject && line.Find(member)) return kind;
  }
  return Invalid("this is not a line of a dump");
}

absl::StatusOr<Header> ReadHeader(const Json& line) {
  Members members(line);
  const uint64_t version = members.Number("dump");
  if (version == 0) return Invalid("the member \"dump\" must be a format version, such as 1");
  if (version > kVersion) {
    return FailedPrecondition("the dump has format version ", version,
                              ", but this release of asof reads versions 1 to ", kVersion);
  }
  Header header;
  header.store_id = members.Hex("history", log::Journal::kStoreIdBytes);
  if (const Json* json = members.Find("after")) {
    Members after(*json);
    header.after = {{after.TimeOf("time"), after.Number("sequence")}, ReadHash(after)};
    header.schema_version = static_cast<uint32_t>(after.Number("schemaVersion"));
    ASOF_RETURN_IF_ERROR(after.Finish());
    if (header.after.mark.sequence == 0) return Invalid("a dump cannot start after commit 0");
    if (members.Has("prunedBefore")) header.oldest = members.TimeOf("prunedBefore");
  }
  if (const Json* json = members.Find("tree")) {
    Members tree(*json);
    ASOF_ASSIGN_OR_RETURN(header.tree, TreeIn(tree));
    if (header.tree->sequence() != header.after.mark.sequence)
      return Invalid("the tree does not end at the commit that the dump starts after");
  }
  if (header.after.mark.sequence == 0) header.tree.emplace();
  ASOF_RETURN_IF_ERROR(members.Finish());
  if (header.oldest && *header.oldest <= header.after.mark.time)
    return Invalid("prunedBefore is not after the base");
  return header;
}

absl::StatusOr<std::unique_ptr<const FullSchema>> ReadSchema(const Json& line,
                                                             const Schema& previous,
                                                             LastSchema& last) {
  ASOF_ASSIGN_OR_RETURN(Members members, Inner(line, "schema"));
  return SchemaIn(std::move(members), previous, last);
}

absl::StatusOr<log::BaseResource> ReadResource(const Json& line, const SchemaShelf& schemas) {
  ASOF_ASSIGN_OR_RETURN(Members members, Inner(line, "resource"));
  const uint64_t version = members.Number("schemaVersion");
  const Schema* const schema =
      version <= UINT32_MAX ? schemas.Find(static_cast<uint32_t>(version)) : nullptr;
  if (schema == nullptr) return Invalid("schema ", version, " has not been given");
  log::BaseResource resource{{}, members.TimeOf("time"), static_cast<uint32_t>(version)};
  ASOF_ASSIGN_OR_RETURN(std::vector<Booked> records, RecordsIn(members));
  if (records.size() == 1) {
    std::tie(resource.key, resource.state) = std::move(records.front());
  } else {
    ASOF_RETURN_IF_ERROR(ReadState(members, *schema, resource));
  }
  const std::optional<uint64_t> hash = OptionalHash(members);
  ASOF_RETURN_IF_ERROR(members.Finish());
  ASOF_RETURN_IF_ERROR(CheckHash(hash, HashOf(resource)));
  return resource;
}

absl::StatusOr<log::Tile> ReadTile(const Json& line) {
  ASOF_ASSIGN_OR_RETURN(Members members, Inner(line, "hashes"));
  const std::string leaves = members.Base64("leaves");
  ASOF_ASSIGN_OR_RETURN(log::HistoryTree before, TreeIn(members));
  std::optional<log::Tile> tile = log::Tile::Of(std::move(before), leaves);
  if (!tile) return Invalid("the leaves are not whole hashes, or are too many for one line");
  return *std::move(tile);
}

absl::Status ReadBaseEnd(const Json& line, const log::Horizon& horizon, uint64_t resources) {
  ASOF_ASSIGN_OR_RETURN(Members members, Inner(line, "base"));
  const uint64_t count = members.Number("resources");
  const std::optional<uint64_t> hash = OptionalHash(members);
  ASOF_RETURN_IF_ERROR(members.Finish());
  if (count != resources)
    return DataLoss("the base should have ", count, " resources, but has ", resources);
  return Within("the header", CheckHash(hash, HashOf(horizon, resources)));
}

absl::StatusOr<PendingCommit> ReadCommit(const Json& line, const Schema& schema, LastSchema& last) {
  Members members(line);
  PendingCommit commit;
  commit.schema = &schema;
  commit.items = "updates";
  commit.author = members.OptionalText("author");
  commit.comment = members.OptionalText("comment");
  commit.imported = std::make_unique<Imported>();
  commit.imported->mark = {members.TimeOf("time"), members.Number("sequence")};
  ASOF_ASSIGN_OR_RETURN(commit.imported->bookkeeping, RecordsIn(members));
  if (const Json* next = members.Find("schema")) {
    ASOF_ASSIGN_OR_RETURN(commit.next_schema, SchemaIn(Members(*next), schema, last));
    commit.imported->schema_bytes = last.bytes;
  }
  std::set<log::EncodedKey> keys;
  const JsonChildren updates = members.Array("updates");
  if (!updates.empty())
    ASOF_RETURN_IF_ERROR(CheckBatchSize(commit.items, updates.Count(), kPlanWritesMax));
  for (const Json& update : updates) {
    absl::StatusOr<PreparedWrite> write = WriteIn(Members(update), schema);
    if (write.ok() && !keys.insert(write->target.key).second)
      write = Invalid(write->target.Describe(), " is named twice");
    ASOF_RETURN_IF_ERROR(WithinItem(commit.items, commit.writes.size(), write.status()));
    commit.writes.push_back(*std::move(write));
  }
  const std::optional<uint64_t> hash = OptionalHash(members);
  ASOF_RETURN_IF_ERROR(members.Finish());
  if (commit.next_schema && !commit.writes.empty())
    return Invalid("a commit has a schema or updates, and not both");
  std::vector<std::string> storage;
  ASOF_RETURN_IF_ERROR(CheckHash(hash, commit.AsImported(storage).Hash()));
  return commit;
}

absl::StatusOr<Trailer> ReadTrailer(const Json& line) {
  ASOF_ASSIGN_OR_RETURN(Members members, Inner(line, "end"));
  const Trailer trailer{{members.TimeOf("time"), members.Number("sequence")},
                        members.Number("commits"),
                        members.Flag("damaged")};
  ASOF_RETURN_IF_ERROR(members.Finish());
  return trailer;
}

}  // namespace asof::core::dump
