#include "tools/asof/proof/proof_file.h"

#include <set>

#include "core/json/line.h"
#include "core/json/members.h"
#include "core/limits.h"
#include "log/types.h"
#include "tools/asof/proof/base64.h"
#include "tools/asof/proof/checkpoint_note.h"

namespace asof::tools {
namespace {

constexpr uint64_t kProofFileVersion = 1;
// A tree has fewer than 2^64 leaves.
constexpr size_t kPathHashesMax = 64;

std::vector<std::string> PathInBase64(const std::vector<std::string>& path) {
  std::vector<std::string> texts;
  texts.reserve(path.size());
  for (const std::string& hash : path) texts.push_back(ToBase64(hash));
  return texts;
}

core::JsonLine ProvenUpdateJson(const ProvenUpdate& update) {
  return core::JsonLine()
      .AddNumber("sequence", update.sequence)
      .Add("timeNanos", Cat(log::ToNanos(update.time)))
      .Add("author", update.author)
      .Add("comment", update.comment)
      .AddNumber("schemaVersion", update.schema_version)
      .AddNumber("entries", update.entries)
      .AddNumber("index", update.index)
      .AddNumber("kind", update.kind)
      .Add("key", ToBase64(update.key))
      .Add("payload", ToBase64(update.payload))
      .Add("entryPath", PathInBase64(update.entry_path))
      .Add("commitPath", PathInBase64(update.commit_path));
}

// Takes the members of an object of a proof. It refuses what would be cut off or passed over, since
// the file would then say more than is checked.
class ProofMembers : public core::Members {
 public:
  using Members::Members;

  template <typename Integer>
  Integer Fitting(std::string_view name) {
    const uint64_t number = Number(name);
    if (!std::in_range<Integer>(number)) Reject(name, "is too large");
    return static_cast<Integer>(number);
  }

  std::string Bytes(std::string_view name) { return Decoded(name, Text(name)); }

  std::vector<std::string> Path(std::string_view name) {
    std::vector<std::string> path;
    if (!Has(name)) Reject(name, "is missing");
    for (const core::Json& hash : Array(name)) {
      if (path.size() == kPathHashesMax) {
        Reject(name, "is too long");
        break;
      }
      path.push_back(Decoded(name, hash.text));
    }
    return path;
  }

  absl::Status Check() const { return Finish().ok() ? rejected_ : Finish(); }

 private:
  std::string Decoded(std::string_view name, std::string_view text) {
    std::optional<std::string> bytes = FromBase64(text);
    if (!bytes) Reject(name, "is not base64");
    return std::move(bytes).value_or("");
  }

  void Reject(std::string_view name, std::string_view why) {
    rejected_.Update(Invalid("the member \"", name, "\" ", why));
  }

  absl::Status rejected_;
};

absl::Status AddProvenUpdate(ProofMembers members, Proof& proof) {
  proof.updates.push_back({.sequence = members.Number("sequence"),
                           .time = log::FromNanos(members.Fitting<int64_t>("timeNanos")),
                           .author = members.Text("author"),
                           .comment = members.Text("comment"),
                           .schema_version = members.Fitting<uint32_t>("schemaVersion"),
                           .entries = members.Fitting<uint32_t>("entries"),
                           .index = members.Fitting<uint32_t>("index"),
                           .kind = members.Fitting<uint8_t>("kind"),
                           .key = members.Bytes("key"),
                           .payload = members.Bytes("payload"),
                           .entry_path = members.Path("entryPath"),
                           .commit_path = members.Path("commitPath")});
  return members.Check();
}

// `wanted` has the versions that updates have, and that the proof still lacks.
absl::Status AddProofSchema(ProofMembers members, std::set<uint32_t>& wanted, Proof& proof) {
  const auto version = members.Fitting<uint32_t>("version");
  proof.schemas[version] = members.Bytes("bytes");
  ASOF_RETURN_IF_ERROR(members.Check());
  if (wanted.erase(version) > 0) return absl::OkStatus();
  return Invalid("the version ", version, " is given twice, or no update has it");
}

absl::StatusOr<ProofFile> ProofFileIn(const core::Json& json) {
  if (json.kind != core::Json::Kind::kObject || !json.Find("proof"))
    return Invalid("this is not a proof, as `asof prove` writes it");
  core::Members members(json);
  const uint64_t version = members.Number("proof");
  if (version == 0) return Invalid("the member \"proof\" must be a format version, such as 1");
  if (version != kProofFileVersion) {
    return FailedPrecondition("the proof has format version ", version,
                              ", but this release of asof reads version ", kProofFileVersion);
  }
  const std::string text = members.Text("checkpoint");
  const core::JsonChildren schemas = members.Array("schemas");
  const core::JsonChildren updates = members.Array("updates");
  ASOF_RETURN_IF_ERROR(members.Finish());
  const absl::StatusOr<CheckpointNote> checkpoint = CheckpointNote::Parse(text);
  ASOF_RETURN_IF_ERROR(Within("its checkpoint", checkpoint.status()));
  if (updates.Count() > core::kProvenUpdatesMax)
    return Invalid("it has over ", core::kProvenUpdatesMax, " updates, which is the limit");

  Proof proof{checkpoint->checkpoint, {}, {}};
  std::set<uint32_t> wanted;
  for (const core::Json& update : updates) {
    const std::string place = Cat("updates[", proof.updates.size(), "]");
    ASOF_RETURN_IF_ERROR(Within(place, AddProvenUpdate(ProofMembers(update), proof)));
    wanted.insert(proof.updates.back().schema_version);
  }
  for (const core::Json& schema : schemas)
    ASOF_RETURN_IF_ERROR(Within("schemas", AddProofSchema(ProofMembers(schema), wanted, proof)));
  return ProofFile{std::move(proof), checkpoint->note};
}

}  // namespace

absl::StatusOr<ProofFile> ProofFile::Read(core::Input& input) {
  std::optional<ProofFile> file;
  const auto keep = [&](const core::Json& json) -> absl::Status {
    if (file) return Invalid("a second JSON value follows the proof");
    ASOF_ASSIGN_OR_RETURN(file, ProofFileIn(json));
    return absl::OkStatus();
  };
  // Like a line of a dump, a proof can have a whole schema beside a whole request.
  core::JsonParser parser(false, keep, core::JsonParser::Content::kDump);
  ASOF_RETURN_IF_ERROR(
      input.ReadBoundedText([&](std::string_view text) { return parser.Feed(text); }));
  ASOF_RETURN_IF_ERROR(parser.Finish());
  if (!file) return Invalid("it is empty");
  return *std::move(file);
}

std::string ProofFile::Text() const {
  core::JsonArray schemas;
  for (const auto& [version, bytes] : proof.schemas)
    schemas.Add(core::JsonLine().AddNumber("version", version).Add("bytes", ToBase64(bytes)));
  core::JsonArray updates;
  for (const ProvenUpdate& update : proof.updates) updates.Add(ProvenUpdateJson(update));
  return core::JsonLine()
      .AddNumber("proof", kProofFileVersion)
      .Add("checkpoint", note.WithSignatures())
      .Add("schemas", schemas)
      .Add("updates", updates)
      .Text();
}

}  // namespace asof::tools
