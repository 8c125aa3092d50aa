#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"
#include "core/dump/dump_lines.h"
#include "core/dump/dump_records.h"
#include "core/json/line.h"
#include "core/json/print.h"
#include "core/json/read.h"
#include "core/merge/canonical.h"
#include "core/merge/written_update.h"
#include "core/read/field_blame.h"
#include "log/util/delta.h"

namespace asof::core::dump {
namespace {

// Once a line has this much JSON, its further values are given only as bytes, because replay holds
// a whole line in memory.
constexpr size_t kJsonBytesMax = 16 << 20;

std::string HashText(uint64_t hash) { return absl::StrFormat("%016x", hash); }

bool ReadsBack(const MessagePlan& plan, const std::string& json, std::string_view bytes) {
  const absl::StatusOr<Json> parsed = ParseJson(json);
  const absl::StatusOr<std::string> wire =
      parsed.ok() ? JsonToWire(plan, *parsed) : parsed.status();
  const absl::StatusOr<std::string> canonical =
      wire.ok() ? Canonicalize(plan, *wire) : wire.status();
  return canonical.ok() && *canonical == bytes;
}

// Adds a value as JSON, and also as bytes if the JSON would not read back exactly. That happens
// because JSON has only one NaN, and because a state that was merged under older schemas need not
// be canonical.
void AddValue(const MessagePlan& plan, std::string_view value, bool is_canonical,
              size_t& json_bytes, JsonLine& object) {
  std::string json;
  AppendJson(plan, value, json, JsonForm::kExact);
  const bool fits = json_bytes + json.size() <= kJsonBytesMax;
  if (fits) {
    json_bytes += json.size();
    object.AddJson("value", json);
  }
  const bool is_in_doubt = !is_canonical || json.find("\"NaN\"") != std::string::npos;
  if (!fits || (is_in_doubt && !ReadsBack(plan, json, value)))
    object.Add("bytes", absl::Base64Escape(ToAbsl(value)));
}

absl::StatusOr<JsonLine> SchemaObject(const Catalog& catalog, uint32_t version, LastSchema& last) {
  constexpr size_t kWholeBytesMax = 16 << 10;
  ASOF_ASSIGN_OR_RETURN(const stored::Schema stored, catalog.Stored(version));
  ASOF_ASSIGN_OR_RETURN(std::string bytes, catalog.StoredBytes(version));
  const std::string base = std::exchange(last.bytes, std::move(bytes));
  const bool is_whole = base.empty() || last.bytes.size() <= kWholeBytesMax;
  ASOF_ASSIGN_OR_RETURN(const Schema* schema, catalog.Version(version));
  ASOF_ASSIGN_OR_RETURN(const Schema* listed, catalog.Version(is_whole ? 0 : version - 1));
  JsonArray models;
  for (const Model& model : schema->models()) {
    if (listed->FindModel(model.id) != &model)
      models.Add(JsonLine().Add("model", model.name()).Add("key", model.key.PartNames()));
  }
  JsonLine object;
  object.AddNumber("version", version).Add("models", models);
  if (is_whole) {
    std::vector<std::string> files;
    for (const pb::FileDescriptorProto& file : stored.files().file()) files.push_back(file.name());
    object.Add("files", files).Add("bytes", absl::Base64Escape(last.bytes));
  } else {
    object.Add("delta", absl::Base64Escape(log::MakeDelta(base, last.bytes)));
  }
  return object.Add("hash", HashText(HashOfSchema(version, last.bytes)));
}

JsonLine TreeObject(const log::HistoryTree& tree) {
  JsonLine object;
  if (tree.skipped > 0) object.AddNumber("skipped", tree.skipped);
  return object.AddNumber("size", tree.frontier.size())
      .Add("peaks", absl::Base64Escape(tree.frontier.PeakBytes()));
}

JsonLine UpdateOf(const Model& model, const log::Entry& entry, size_t& json_bytes) {
  const std::optional<WrittenUpdate> masked = WrittenUpdate::Of(model, entry);
  const char* type = entry.kind == log::UpdateKind::kSet       ? "SET"
                     : entry.kind == log::UpdateKind::kReplace ? "REPLACE"
                                                               : "DELETE";
  JsonLine update;
  update.Add("model", model.name()).Add("type", masked ? "UPDATE" : type);
  AddValue(*model.plan, masked ? masked->value : entry.payload, true, json_bytes, update);
  if (masked) update.Add(masked->Options(model));
  return update;
}

}  // namespace

uint64_t HashOfSchema(uint64_t version, std::string_view bytes) {
  return log::Checksum(Cat(version), bytes);
}

uint64_t HashOf(const log::BaseResource& resource) {
  return log::Checksum(resource.key.bytes(), resource.Encode());
}

uint64_t HashOf(const log::Horizon& horizon, uint64_t resources) {
  return log::Checksum(Cat(resources), horizon.Encode());
}

std::string Print(const Header& header) {
  JsonLine line;
  line.AddNumber("dump", kVersion).Add("history", absl::BytesToHexString(header.store_id));
  if (header.after.mark.sequence > 0) {
    line.Add("after", JsonLine()
                          .AddNumber("sequence", header.after.mark.sequence)
                          .Add("time", header.after.mark.time)
                          .AddNumber("schemaVersion", header.schema_version)
                          .Add("hash", HashText(header.after.hash)));
  }
  // A base with no leaves is that of format 1, whose dump had no tree.
  const bool is_implied = header.after.mark.sequence == 0 ||
                          (header.oldest && header.tree && header.tree->frontier.size() == 0);
  if (header.tree && !is_implied) line.Add("tree", TreeObject(*header.tree));
  return line.Add("prunedBefore", header.oldest).Text();
}

absl::StatusOr<std::string> PrintSchema(const Catalog& catalog, uint32_t version,
                                        LastSchema& last) {
  ASOF_ASSIGN_OR_RETURN(const JsonLine object, SchemaObject(catalog, version, last));
  return JsonLine().Add("schema", object).Text();
}

absl::StatusOr<std::string> Print(const Catalog& catalog, const log::BaseResource& resource) {
  JsonLine object;
  object.Add("time", resource.time).AddNumber("schemaVersion", resource.schema_version);
  if (IsBookkeeping(resource.key)) {
    ASOF_RETURN_IF_ERROR(AddRecord(resource.key, resource.state, object));
  } else {
    ASOF_ASSIGN_OR_RETURN(const Model* model,
                          catalog.ModelAt(resource.schema_version, resource.key));
    size_t json_bytes = 0;
    AddValue(*model->plan, resource.state, resource.schema_version == 1, json_bytes,
             object.Add("model", model->name()));
    ASOF_ASSIGN_OR_RETURN(StoredBlame stored, StoredBlame::Of(*model->plan, resource));
    const FieldBlameMap& field_blame = stored.blame;
    std::vector<std::vector<std::string>> paths(field_blame.commits.size());
    size_t position = 0;
    for (FieldDifference& field : stored.paths)
      paths[field_blame.by_path[position++]].push_back(std::move(field.path));
    JsonArray blame;
    for (size_t i = 0; i < paths.size(); ++i) {
      const Signature& commit = field_blame.commits[i];
      blame.Add(JsonLine()
                    .Add("time", commit.time)
                    .AddUnlessEmpty("author", commit.author)
                    .AddUnlessEmpty("comment", commit.comment)
                    .Add("paths", paths[i]));
    }
    object.Add("blame", blame);
  }
  return JsonLine().Add("resource", object.Add("hash", HashText(HashOf(resource)))).Text();
}

std::string Print(const log::Tile& tile) {
  return JsonLine()
      .Add("hashes", TreeObject(tile.before).Add("leaves", absl::Base64Escape(tile.LeafBytes())))
      .Text();
}

std::string PrintBaseEnd(const log::Horizon& horizon, uint64_t resources) {
  return JsonLine()
      .Add("base", JsonLine()
                       .AddNumber("resources", resources)
                       .Add("hash", HashText(HashOf(horizon, resources))))
      .Text();
}

absl::StatusOr<std::string> Print(const Catalog& catalog, const log::Commit& commit,
                                  bool with_schema, LastSchema& last) {
  JsonLine line;
  line.AddNumber("sequence", commit.mark.sequence)
      .Add("time", commit.mark.time)
      .AddUnlessEmpty("author", commit.author)
      .AddUnlessEmpty("comment", commit.comment);
  if (with_schema) {
    ASOF_ASSIGN_OR_RETURN(const JsonLine object,
                          SchemaObject(catalog, commit.schema_version, last));
    line.Add("schema", object);
  }
  JsonArray updates;
  size_t json_bytes = 0;
  for (const log::Entry& entry : commit.entries) {
    if (IsBookkeeping(entry.key)) {
      ASOF_RETURN_IF_ERROR(AddRecord(entry.key, entry.payload, line));
      continue;
    }
    ASOF_ASSIGN_OR_RETURN(const Model* model, catalog.ModelAt(commit.schema_version, entry.key));
    updates.Add(UpdateOf(*model, entry, json_bytes));
  }
  return line.Add("updates", updates).Add("hash", HashText(commit.Hash())).Text();
}

std::string Print(const Trailer& trailer) {
  JsonLine end;
  end.AddNumber("commits", trailer.commits)
      .AddNumber("sequence", trailer.last.sequence)
      .Add("time", trailer.last.time)
      .AddIfTrue("damaged", trailer.damaged);
  return JsonLine().Add("end", end).Text();
}

}  // namespace asof::core::dump
