// `asof schema export`

#include <filesystem>
#include <fstream>
#include <map>

#include "absl/strings/str_split.h"
#include "core/json/line.h"
#include "core/schema/schema_copy.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "server/api/service_registry.h"
#include "tools/asof/io/output.h"
#include "tools/asof/open_model.h"

namespace asof::tools {
namespace {

constexpr std::string_view kExportMark =
    "// Written by `asof schema export`, which may write over it.";

// Checks that a file may be written. Its name comes from the store and cannot be trusted, and the
// directory may hold the user's own files.
absl::Status CheckWritable(const std::filesystem::path& directory, const std::string& name) {
  for (const absl::string_view step : absl::StrSplit(name, '/')) {
    if (step.empty() || step == ".." || step.find('\0') != absl::string_view::npos)
      return Invalid("the file ", core::Quoted(name), " would lie outside the directory");
  }
  const std::filesystem::path path = directory / name;
  std::error_code error;
  if (!std::filesystem::exists(std::filesystem::symlink_status(path, error)))
    return absl::OkStatus();
  std::string first_line;
  std::getline(std::ifstream(path), first_line);
  if (first_line.starts_with(kExportMark)) return absl::OkStatus();
  return absl::AlreadyExistsError(
      Cat(path.string(), " is not from an earlier export: choose another directory"));
}

absl::Status WriteExported(const std::filesystem::path& path, const std::string& text) {
  ASOF_RETURN_IF_ERROR(log::CreateDirectories(path.parent_path()));
  if (std::ofstream(path) << kExportMark << "\n\n" << text << std::flush) return absl::OkStatus();
  return SystemError(path.string(), errno);
}

class SchemaExportCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Write a store's .proto files, with a service for each model that has none",
        "They are what gRPC's client generators need. Example: asof schema export data protos");
    arguments.Add("STORE", store_, kStoreHelp);
    arguments.Add("DIR", directory_, "Where to write them");
    output_.Declare(arguments);
  }

  absl::Status Run() override {
    if (directory_.empty()) return Invalid("DIR is empty");
    ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Store> store, OpenStore(store_, Access::kRead));
    ASOF_ASSIGN_OR_RETURN(const SchemaInfo info, store->GetSchema());
    ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<const core::FullSchema> schema,
                          core::SchemaFromInfo(info));
    ASOF_ASSIGN_OR_RETURN(const auto registry, server::api::ServiceRegistry::Build(schema));
    std::map<std::string, std::string> texts;
    for (const google::protobuf::FileDescriptor* file : schema->types().files()) {
      if (!file->name().starts_with("google/protobuf/"))
        texts[std::string(file->name())] =
            registry->types().pool().FindFileByName(std::string(file->name()))->DebugString();
    }
    for (const server::api::GeneratedFile& generated : registry->published())
      texts[generated.file.name()] = generated.text;

    for (const auto& [name, text] : texts) ASOF_RETURN_IF_ERROR(CheckWritable(directory_, name));
    for (const auto& [name, text] : texts) {
      const std::filesystem::path path = std::filesystem::path(directory_) / name;
      ASOF_RETURN_IF_ERROR(WriteExported(path, text));
      ASOF_RETURN_IF_ERROR(PrintLine(
          output_.json() ? core::JsonLine().Add("file", core::Printable(path.string())).Text()
                         : core::Printable(path.string())));
    }
    return absl::OkStatus();
  }

 private:
  std::string store_;
  std::string directory_;
  OutputFlags output_;
};

}  // namespace

std::unique_ptr<Command> NewSchemaExportCommand() {
  return std::make_unique<SchemaExportCommand>();
}

}  // namespace asof::tools
