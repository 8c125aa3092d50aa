// `asof schema add`
#include "core/schema/changes.h"
#include "core/schema/grow.h"
#include "log/util/status.h"
#include "server/api/aip/unenforced.h"
#include "server/protocol/address.h"
#include "tools/asof/await_index.h"
#include "tools/asof/io/output.h"
#include "tools/asof/io/proto_files.h"
#include "tools/asof/open_model.h"
#include "tools/asof/view/models.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {
namespace {

// Returns the marked models of the files that were given, and not those of their imports.
std::vector<std::string> MarkedIn(const core::Types& types, const std::vector<std::string>& given,
                                  const ModelOptions& options, const SchemaInfo& before) {
  std::vector<const google::protobuf::FileDescriptor*> files;
  files.reserve(given.size());
  for (const std::string& name : given) files.push_back(types.pool().FindFileByName(name));
  std::set<std::string> models;
  for (const ModelInfo& model : before.models) models.insert(model.name);
  const core::MarkedMessages marked = core::MarkedMessages::In(types, files, options, models);
  for (const std::string& name : marked.keyless)
    PrintWarning(Cat(name, " is left out, since it has no key: add it with --model and --key"));
  return marked.chosen;
}

// A setting that one flag turns on and another off. With neither, it stays as it is stored.
struct Switch {
  absl::StatusOr<std::optional<bool>> Value(std::string_view name) const {
    if (on && off) return Invalid("give --", name, " or --no-", name, ", not both");
    return on || off ? std::optional(on) : std::nullopt;
  }

  bool on = false;
  bool off = false;
};

class SchemaAddCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Add .proto files to a store, and create the store if need be",
        "With no --model it registers the messages that are marked as models. A model's key is\n"
        "the first of: --key or (asof.key) fields, a message field `key`, a string field `name`.\n"
        "Run it again when the files change: the stored schema grows, and loses nothing.\n\n"
        "Example: asof schema add data fleet.proto --model Device");
    arguments.Add("STORE", store_, kStoreHelp);
    arguments.Add("FILE", files_, ".proto files or descriptor sets");
    arguments.Add("-I DIR", import_directories_, "A directory to find imports in");
    arguments.Add("--model NAME", options_.models, "A message to register");
    ModelOptions& model = options_.model_options;
    arguments.Add("--key FIELD", model.key, "A top-level field of the key, in order");
    arguments.Add("--optional-key PART", model.optional_key,
                  "A part of the key that may be absent");
    arguments.Add("--optional-keys", optional_keys_,
                  "In every key that has several parts, any may be absent");
    arguments.Add("--singleton", model.singleton, "The model has one resource, and no key");
    arguments.Add("--require-mask", require_mask_.on, "Refuse an update that has no mask");
    arguments.Add("--no-require-mask", require_mask_.off, "Allow an update with no mask again");
    arguments.Add("--strict", strict_.on,
                  "Hold a server's clients to the AIPs and protobuf's JSON");
    arguments.Add("--no-strict", strict_.off, "Stop doing so");
    note_.Declare(arguments);
    arguments.Add("--dry-run", options_.dry_run, "Only say what it would add and rename");
    output_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const ProtoFiles loaded, LoadProtoFiles(files_, import_directories_));
    options_.rename = true;
    ModelOptions& model = options_.model_options;
    ASOF_ASSIGN_OR_RETURN(model.require_mask, require_mask_.Value("require-mask"));
    ASOF_ASSIGN_OR_RETURN(model.strict, strict_.Value("strict"));
    if (optional_keys_) model.optional_key.emplace_back("*");
    options_.author = note_.author.value_or("");
    options_.comment = note_.comment.value_or("");
    absl::StatusOr<std::shared_ptr<Store>> store =
        OpenStore(store_, options_.dry_run ? Access::kRead : Access::kWrite);
    SchemaInfo before;
    if (store.ok()) {
      ASOF_ASSIGN_OR_RETURN(before, (*store)->GetSchema());
    }
    ASOF_ASSIGN_OR_RETURN(const auto types, core::Types::Build(loaded.files));
    if (options_.models.empty()) options_.models = MarkedIn(*types, loaded.given, model, before);
    if (absl::IsNotFound(store.status())) {
      // A schema that is refused must not leave an empty store behind.
      ASOF_ASSIGN_OR_RETURN(const auto empty, core::FullSchema::Build(0, {}));
      ASOF_ASSIGN_OR_RETURN(const core::Growth growth, core::Grow(*empty, loaded.files, options_));
      if (options_.dry_run) return Report({}, loaded, *types, growth.registered);
      store = OpenStore(store_, Access::kCreate);
    }
    ASOF_RETURN_IF_ERROR(store.status());
    ASOF_ASSIGN_OR_RETURN(const auto models, (*store)->AddSchema(loaded.files, options_));
    // A server builds the indexes of marked fields by itself, but a directory needs this process.
    if (!options_.dry_run && !server::IsUrl(store_)) {
      ASOF_ASSIGN_OR_RETURN(const std::vector<IndexInfo> indexes, (*store)->ListIndexes());
      for (const IndexInfo& index : indexes)
        PrintWarning(ToStd(AwaitIndex(**store, index).status().message()));
    }
    return Report(before, loaded, *types, models);
  }

 private:
  absl::Status Report(const SchemaInfo& before, const ProtoFiles& loaded, const core::Types& types,
                      const std::vector<ModelInfo>& models) const {
    PrintWarning(server::api::UnenforcedMarks(types, models));
    // In a new store everything is added, so listing the models says enough.
    if (before.version == 0 && !options_.dry_run) return Print(models, {});
    ASOF_ASSIGN_OR_RETURN(const core::SchemaChanges changes,
                          core::SchemaChanges::Of(before, loaded.files, options_.rename, models));
    return Print(models, changes);
  }

  absl::Status Print(const std::vector<ModelInfo>& models,
                     const core::SchemaChanges& changes) const {
    for (const core::SchemaChanges::Renamed& each : changes.renamed) {
      PrintWarning(Cat(each.kind, " ", each.number, " of ", each.within,
                       options_.dry_run ? " would be" : " is", " renamed from ", each.from, " to ",
                       each.to,
                       ", in the past too; if it means something else now, give it a new number"));
    }
    if (!output_.json()) {
      ASOF_RETURN_IF_ERROR(PrintModels(models, false));
      return PrintForTerminal(changes);
    }
    // The changes go on the first model's line, so that every line is still about a model.
    for (const ModelInfo& model : models) {
      JsonLine line = LineOf(model);
      if (&model == &models.front()) AddChanges(changes, line);
      ASOF_RETURN_IF_ERROR(line.AddIfTrue("dryRun", options_.dry_run).To(PrintLine));
    }
    return absl::OkStatus();
  }

  static void AddChanges(const core::SchemaChanges& changes, JsonLine& line) {
    if (!changes.added.empty()) line.Add("added", changes.added);
    if (!changes.widened.empty()) line.Add("widened", changes.widened);
    core::JsonArray renamed;
    for (const core::SchemaChanges::Renamed& each : changes.renamed) {
      renamed.Add(JsonLine()
                      .Add("in", each.within)
                      .AddJson("number", Cat(each.number))
                      .Add("from", each.from)
                      .Add("to", each.to));
    }
    if (!renamed.empty()) line.Add("renamed", renamed);
  }

  absl::Status PrintForTerminal(const core::SchemaChanges& changes) const {
    std::string text;
    for (const std::string& each : changes.added)
      text += Cat(Paint(Style::kGreen, options_.dry_run ? "would add" : "added"), " ", each, "\n");
    for (const std::string& each : changes.widened)
      text +=
          Cat(Paint(Style::kGreen, options_.dry_run ? "would widen" : "widened"), " ", each, "\n");
    for (const core::SchemaChanges::Renamed& each : changes.renamed) {
      text +=
          Cat(Paint(Style::kYellow, options_.dry_run ? "would rename" : "renamed"), " ", each.kind,
              " ", each.within, ".", each.from, " = ", each.number, " to ", each.to, "\n");
    }
    if (options_.dry_run) text += "Nothing was written.\n";
    return PrintText(text.empty() ? "" : "\n" + text);
  }

  std::string store_;
  std::vector<std::string> files_;
  std::vector<std::string> import_directories_;
  SchemaOptions options_;
  bool optional_keys_ = false;
  Switch require_mask_;
  Switch strict_;
  NoteFlags note_;
  OutputFlags output_;
};

}  // namespace

std::unique_ptr<Command> NewSchemaAddCommand() { return std::make_unique<SchemaAddCommand>(); }

}  // namespace asof::tools
