#include "tools/asof/file_flags.h"

#include <map>

#include "absl/strings/ascii.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "tools/asof/io/output.h"

namespace asof::tools {

void FileFlags::Declare(Arguments& arguments) {
  arguments.Add("--rename COLUMN=FIELD", renames_, "Read a column into a field of another name");
  arguments.Add("--ignore-unknown", options_.ignore_unknown,
                "Drop columns that match no field, and cells past the header");
  arguments.Add("--encoding NAME", encoding_, "The encoding, if not UTF-8: windows-1252");
  arguments.Add("--format FORMAT", format_, "csv, tsv, yaml or json, if the file does not show it");
  arguments.Add("--delimiter CHAR", delimiter_, "What separates cells, if not , ; | or a tab");
  arguments.Add("--no-quotes", options_.no_quotes, "Read every quote in a table as text");
  arguments.Add("--decimal-mark CHAR", decimal_mark_, "Whether . or , is decimal, as in 1,234");
  arguments.Add("--date-format FORMAT", date_format_, "How dates are written: %d/%m/%Y");
  arguments.Add("--time-zone NAME", time_zone_, "The zone of times that have none, if not UTC");
}

absl::Status FileFlags::ParseFormat() {
  using enum core::FileFormat;
  if (!format_) return absl::OkStatus();
  const std::map<std::string, core::FileFormat> formats = {{"csv", kCsv},   {"tsv", kTsv},
                                                           {"yaml", kYaml}, {"yml", kYaml},
                                                           {"json", kJson}, {"jsonl", kJson}};
  const auto found = formats.find(absl::AsciiStrToLower(*format_));
  if (found == formats.end())
    return Invalid("--format: ", core::Quoted(*format_), " is not csv, tsv, yaml or json");
  options_.format = found->second;
  return absl::OkStatus();
}

absl::Status FileFlags::ParseMarks() {
  if (delimiter_ == "\\t" || delimiter_ == "tab") delimiter_ = "\t";
  if (delimiter_) {
    if (delimiter_->size() != 1 || delimiter_->find_first_of("\"\r\n") == 0 ||
        !core::IsUtf8(*delimiter_))
      return Invalid(
          "--delimiter: give one character of ASCII, other than a quote, or the word tab");
    options_.delimiter = delimiter_->front();
  }
  if (decimal_mark_) {
    if (decimal_mark_ != "." && decimal_mark_ != ",") return Invalid("--decimal-mark: give . or ,");
    options_.decimal_mark = decimal_mark_->front();
  }
  return absl::OkStatus();
}

absl::Status FileFlags::Parse() {
  ASOF_RETURN_IF_ERROR(ParseFormat());
  ASOF_RETURN_IF_ERROR(ParseMarks());
  for (const std::string& rename : renames_) {
    const size_t equals = rename.rfind('=');
    if (equals == std::string::npos || equals == 0 || equals + 1 == rename.size())
      return Invalid("--rename: ", core::Quoted(rename), " is not COLUMN=FIELD");
    const std::string column = rename.substr(0, equals);
    if (std::ranges::count(options_.renames, column, &core::Rename::column) > 0)
      return Invalid("--rename: ", core::Quoted(column), " is renamed twice");
    options_.renames.push_back({column, rename.substr(equals + 1)});
  }
  if (time_zone_ && !absl::LoadTimeZone(*time_zone_, &options_.time_zone.emplace()))
    return Invalid("--time-zone: ", core::Quoted(*time_zone_),
                   " is not a zone, such as Europe/Oslo");
  options_.encoding = encoding_.value_or("");
  options_.date_format = date_format_.value_or("");
  options_.on_renamed = [this](const core::Rename& rename) { used_renames_.insert(rename.column); };
  options_.on_warning = [this](const std::string& text) {
    if (warnings_.insert(text).second) PrintWarning(text);
  };
  return absl::OkStatus();
}

absl::Status FileFlags::WithAdvice(const absl::Status& status) {
  if (!core::kNotText.IsCauseOf(status)) return status;
  return WithMessage(
      status,
      Cat(status.message(), ", or name its encoding, as in --encoding windows-1252 or utf-16le"));
}

absl::Status FileFlags::Read(const core::Model& model, core::Input& input,
                             const core::TakeResource& take) const {
  return WithAdvice(core::ReadResources(model, input, options_, take));
}

absl::Status FileFlags::ReadRows(const core::Model& model, core::Input& input,
                                 const AddRow& add) const {
  return Read(model, input, [&](const std::string& value, const core::Json& json) {
    return add(value, json.line);
  });
}

void FileFlags::WarnOfUnusedRenames() const {
  for (const core::Rename& rename : options_.renames) {
    if (!used_renames_.contains(rename.column))
      PrintWarning(Cat("--rename had no effect on ", core::Quoted(rename.column),
                       ": there is no such column"));
  }
}

}  // namespace asof::tools
