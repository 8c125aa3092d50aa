// `asof schema add`
#include "core/schema/grow.h"
#include "core/schema/marks.h"
#include "log/status.h"
#include "tools/asof/io/proto_files.h"
#include "tools/asof/open_model.h"
#include "tools/asof/view/models.h"

namespace asof::tools {
namespace {

// The marked models of the files that were given, and not of what those import.
absl::StatusOr<std::vector<std::string>> MarkedIn(const ProtoFiles& loaded) {
  ASOF_ASSIGN_OR_RETURN(const auto types, core::Types::Build(loaded.files));
  std::vector<std::string> marked;
  for (const std::string& name : loaded.given) {
    const std::vector<std::string> more = core::MarkedModels(*types->pool().FindFileByName(name));
    marked.insert(marked.end(), more.begin(), more.end());
  }
  return marked;
}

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
    arguments.Add("--singleton", model.singleton, "The model has one resource, and no key");
    arguments.Add("--require-mask", require_mask_, "Refuse an update that has no mask");
    arguments.Add("--no-require-mask", no_require_mask_, "Stop doing so");
    output_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const ProtoFiles loaded, LoadProtoFiles(files_, import_directories_));
    options_.rename = true;
    if (require_mask_ && no_require_mask_)
      return Invalid("give --require-mask or --no-require-mask, not both");
    if (require_mask_ || no_require_mask_) options_.model_options.require_mask = require_mask_;
    if (options_.models.empty()) {
      ASOF_ASSIGN_OR_RETURN(options_.models, MarkedIn(loaded));
    }
    absl::StatusOr<std::shared_ptr<Store>> store = OpenStore(store_, Access::kWrite);
    if (absl::IsNotFound(store.status())) {
      // A schema that is refused must not leave an empty store behind.
      ASOF_ASSIGN_OR_RETURN(const auto empty, core::Schema::Build(0, {}));
      ASOF_RETURN_IF_ERROR(core::Grow(*empty, loaded.files, options_).status());
      store = OpenStore(store_, Access::kCreate);
    }
    ASOF_RETURN_IF_ERROR(store.status());
    ASOF_ASSIGN_OR_RETURN(const auto models, (*store)->AddSchema(loaded.files, options_));
    return PrintModels(models, output_.json());
  }

 private:
  std::string store_;
  std::vector<std::string> files_;
  std::vector<std::string> import_directories_;
  SchemaOptions options_;
  bool require_mask_ = false;
  bool no_require_mask_ = false;
  OutputFlags output_;
};

}  // namespace

std::unique_ptr<Command> NewSchemaAddCommand() { return std::make_unique<SchemaAddCommand>(); }

}  // namespace asof::tools
