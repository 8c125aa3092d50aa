#include "tools/asof/io/manifest.h"

#include <array>
#include <filesystem>

#include "absl/strings/ascii.h"
#include "core/rows/dates.h"
#include "core/rows/read_resources.h"
#include "core/schema/types.h"
#include "core/text/line.h"
#include "log/util/status.h"
#include "tools/asof/io/output.h"

namespace asof::tools {
namespace {

constexpr std::array kManifestColumns = {"file", "time", "author", "comment"};

struct ManifestRow {
  size_t line = 0;
  std::string file;
  std::string time;
  std::string author;
  std::string comment;
};

// A manifest is read as the resources of a model of its own, and so can be saved as any other file.
absl::StatusOr<std::vector<ManifestRow>> ReadManifestRows(core::Input& input) {
  core::pb::FileDescriptorSet files;
  files.add_file()->set_name("manifest.proto");
  core::pb::DescriptorProto& message = *files.mutable_file(0)->add_message_type();
  message.set_name("Manifest");
  for (const char* column : kManifestColumns) {
    core::pb::FieldDescriptorProto& field = *message.add_field();
    field.set_name(column);
    field.set_number(message.field_size());
    field.set_type(core::pb::FieldDescriptorProto::TYPE_STRING);
  }
  ASOF_ASSIGN_OR_RETURN(const auto types, core::Types::Build(files));
  std::vector<ManifestRow> rows;
  ASOF_RETURN_IF_ERROR(core::ReadResources(
      {.plan = types->Find(message.name()), .key = {}}, input,
      {.on_unknown =
           [&](const absl::Status& why) {
             PrintWarning(Cat(input.name(), ": a column is not used: ", why.message()));
           }},
      [&](const std::string& /*value*/, const core::Json& json) {
        const auto text = [&](const char* name) {
          return std::string(json.Find(name).value_or(core::Json()).text);
        };
        rows.push_back({json.line, text("file"),
                        std::string(absl::StripAsciiWhitespace(text("time"))), text("author"),
                        text("comment")});
        return absl::OkStatus();
      }));
  return rows;
}

absl::StatusOr<Time> TimeOfRow(const ManifestRow& row, core::DateReader& dates) {
  if (row.file.empty() || row.time.empty())
    return Invalid(
        "it needs a file and a time, under a header with the columns file,time,author,comment");
  if (row.time.starts_with('@')) return ParseTime(row.time);
  ASOF_ASSIGN_OR_RETURN(const std::string exact, dates.ReadTime(row.time));
  return ParseTime(exact);
}

}  // namespace

absl::StatusOr<std::vector<DatedFile>> ReadManifest(const std::string& path,
                                                    const core::FileOptions& options) {
  ASOF_ASSIGN_OR_RETURN(core::Input manifest, core::Input::Open(path));
  const absl::StatusOr<std::vector<ManifestRow>> rows = ReadManifestRows(manifest);
  ASOF_RETURN_IF_ERROR(Within(manifest.name(), rows.status()));
  core::DateReader dates(options);
  for (const ManifestRow& row : *rows) dates.Preview(row.time);
  const std::filesystem::path directory = (std::filesystem::path(".") / path).parent_path();
  std::vector<DatedFile> files;
  for (const ManifestRow& row : *rows) {
    const absl::StatusOr<Time> time = TimeOfRow(row, dates);
    ASOF_RETURN_IF_ERROR(Within(manifest.name(), core::AtLine(row.line, time.status())));
    files.push_back({row.file, *time, row.author, row.comment,
                     [file = directory / row.file](const DatedFile::Use& use) -> absl::Status {
                       ASOF_ASSIGN_OR_RETURN(core::Input input, core::Input::Open(file));
                       return use(input);
                     }});
  }
  return files;
}

}  // namespace asof::tools
