#include "core/rows/row_sink.h"

#include <algorithm>
#include <filesystem>

#include "absl/strings/ascii.h"
#include "core/rows/table.h"
#include "core/rows/yaml.h"

namespace asof::core {
namespace {

// Whether a text's first line that is no comment starts as only YAML does.
bool StartsAsYaml(std::string_view text) {
  while (text.starts_with('#') || text.starts_with('\n'))
    text.remove_prefix(FirstLineOf(text).size());
  text.remove_prefix(std::min(text.find_first_not_of(' '), text.size()));
  return text.starts_with("---") || text.starts_with("- ") || text.starts_with("-\n") ||
         text.starts_with("%YAML");
}

absl::StatusOr<FileFormat> FormatOf(Input& input) {
  const std::string extension =
      absl::AsciiStrToLower(std::filesystem::path(input.name()).extension().string());
  if (extension == ".json" || extension == ".jsonl" || extension == ".ndjson")
    return FileFormat::kJson;
  if (extension == ".xlsx" || extension == ".xls" || extension == ".ods")
    return Invalid("this is a workbook: save its sheet as CSV");
  ASOF_ASSIGN_OR_RETURN(const std::string_view start, input.Peek(64 << 10));
  const std::string_view text = ToStd(absl::StripLeadingAsciiWhitespace(ToAbsl(start)));
  const bool starts_as_json = text.empty() || text.starts_with('{') ||
                              (text.starts_with('[') && text.substr(1).find_first_not_of(" \t\n") ==
                                                            text.substr(1).find_first_of("{]"));
  // A YAML parser reads one value of JSON, but not JSON Lines.
  if (extension == ".yaml" || extension == ".yml")
    return text.starts_with("{\"") ? FileFormat::kJson : FileFormat::kYaml;
  if (starts_as_json) return FileFormat::kJson;
  if (extension == ".csv" || extension == ".tsv" || extension == ".tab") return FileFormat::kCsv;
  if (text.starts_with('[')) return FileFormat::kJson;
  return StartsAsYaml(text) ? FileFormat::kYaml : FileFormat::kCsv;
}

}  // namespace

absl::Status ReadInto(RowSink& sink, Input& input, const FileOptions& options) {
  if (!options.encoding.empty()) input.set_encoding(options.encoding);
  ASOF_ASSIGN_OR_RETURN(const FileFormat format,
                        options.format ? *options.format : FormatOf(input));
  if (format == FileFormat::kCsv || format == FileFormat::kTsv)
    return ReadTable(sink, input, options);
  const auto take = [&](const Json& json) { return sink.TakeObject(json, format); };
  if (format == FileFormat::kYaml) return ReadYaml(input, take);
  JsonParser parser(true, take, JsonParser::Content::kRequest);
  ASOF_RETURN_IF_ERROR(input.ReadText([&](std::string_view text) { return parser.Feed(text); }));
  return parser.Finish();
}

absl::StatusOr<std::optional<Json>> ResourceInOutput(const Json& json) {
  if (json.kind != Json::Kind::kObject || json.children.empty() ||
      (*json.children.begin()).name != "value")
    return std::nullopt;
  std::optional<Json> value = json.Find("value");
  if (value->kind != Json::Kind::kObject || !json.Find("time")) return std::nullopt;
  if (json.Find("type").value_or(Json()).text != "DELETED" && !json.Find("form")) return value;
  return AtLine(json.line, Invalid("this is a change, and not a resource: list with no --start"));
}

}  // namespace asof::core
