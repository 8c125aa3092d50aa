#include "core/rows/infer.h"

#include <algorithm>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "core/rows/cell_text.h"
#include "core/rows/columns.h"
#include "core/text/names.h"
#include "core/text/utf8.h"

namespace asof::core {
namespace {

bool IsIdentifier(absl::string_view text) {
  return IsMadeOf(ToStd(text), "_") &&
         !absl::ascii_isdigit(static_cast<unsigned char>(text.front()));
}

bool AreIdentifiers(const std::vector<std::string>& parts) {
  return std::ranges::all_of(parts, IsIdentifier);
}

bool NamesAgree(std::string_view a, std::string_view b) {
  return a == b || (!LooseName(a).empty() && LooseName(a) == LooseName(b));
}

}  // namespace

absl::Status SchemaInferrer::Read(Input& input) {
  lines_by_key_hash_.clear();
  return ReadInto(*this, input, options_);
}

bool SchemaInferrer::IsKey(std::string_view name) const {
  return std::ranges::any_of(key_, [&](const std::string& part) { return NamesAgree(part, name); });
}

std::string SchemaInferrer::NameFor(std::string_view column) {
  const Rename* const rename = RenameOf(column, options_);
  return std::string(rename != nullptr ? rename->field : column);
}

bool SchemaInferrer::Expects(const std::string& column) {
  return IsKey(column) || IsKey(NameFor(column));
}

absl::Status SchemaInferrer::TakeHeader(Cells names, char delimiter) {
  has_decimal_comma_ = options_.decimal_mark ? options_.decimal_mark == ',' : delimiter == ';';
  columns_.assign(names.size(), nullptr);
  is_key_.assign(names.size(), false);
  const std::vector<std::string> earlier = names_;
  std::set<std::string> seen;
  for (size_t i = 0; i < names.size(); ++i) {
    if (names[i].empty()) continue;
    std::string name = NameFor(names[i]);
    if (!seen.insert(name).second) return Invalid("the column ", Quoted(name), " occurs twice");
    // Another file may have spelt the same column in another way.
    const auto agrees = [&](const std::string& other) { return NamesAgree(name, other); };
    if (const auto same = std::ranges::find_if(earlier, agrees);
        same != earlier.end() && std::ranges::count(earlier, name) == 0)
      name = *same;
    is_key_[i] = IsKey(name);
    std::vector<std::string> steps = absl::StrSplit(name, '.');
    const auto is_around_it = [&](const std::string& other) {
      return name.starts_with(other + ".");
    };
    if (is_key_[i] || steps.size() > kNestingMax || !AreIdentifiers(steps) ||
        std::ranges::any_of(names, is_around_it))
      steps = {name};
    if (std::ranges::count(names_, steps.front()) == 0) names_.push_back(steps.front());
    columns_[i] = &model_;
    for (const std::string& step : steps) columns_[i] = &columns_[i]->Member(step);
  }
  return absl::OkStatus();
}

absl::Status SchemaInferrer::TakeRow(Cells cells, size_t line) {
  std::string key;
  for (size_t i = 0; i < cells.size(); ++i) {
    if (columns_[i] != nullptr)
      columns_[i]->AddText(WithoutApostrophe(cells[i], false), has_decimal_comma_);
    if (is_key_[i]) key.append(cells[i]).push_back('\0');
  }
  NoteKey(key, line);
  return absl::OkStatus();
}

absl::Status SchemaInferrer::TakeObject(const Json& object, FileFormat format) {
  ASOF_ASSIGN_OR_RETURN(const std::optional<Json> listed, ResourceInOutput(object));
  const Json& row = listed ? *listed : object;
  if (row.kind != Json::Kind::kObject)
    return AtLine(row.line, Invalid("expected an object, found ", row.KindText()));
  is_json_ |= format == FileFormat::kJson;
  std::map<std::string, std::string_view> key;
  for (const Json& member : row.children) {
    const std::string name = NameFor(member.name);
    model_.Member(name).AddValue(member, format == FileFormat::kYaml);
    if (model_.member_count() > names_.size()) names_.push_back(name);
    if (names_.size() > CsvParser::kCellsMax)
      return AtLine(row.line,
                    Invalid("the rows have over ", CsvParser::kCellsMax, " different members"));
    if (IsKey(name)) key[name] = member.text;
  }
  std::string joined;
  for (const auto& [name, text] : key) joined.append(text).push_back('\0');
  NoteKey(joined, row.line);
  return absl::OkStatus();
}

// A key cannot be changed once there is history, so one that seems wrong is pointed out now.
void SchemaInferrer::NoteKey(const std::string& key, size_t line) {
  constexpr size_t kCheckedRowsMax = 1'000'000;
  if (key.empty() || has_warned_ || lines_by_key_hash_.size() == kCheckedRowsMax) return;
  const auto [first, is_new] = lines_by_key_hash_.emplace(std::hash<std::string>()(key), line);
  if (is_new || !options_.on_warning) return;
  has_warned_ = true;
  options_.on_warning(Cat("lines ", first->second, " and ", line, " have the same key, which a ",
                          "sync refuses: if they are different things, add a --key"));
}

absl::StatusOr<std::string> SchemaInferrer::ToProto(const std::string& full_name) {
  if (!AreIdentifiers(absl::StrSplit(full_name, '.')))
    return Invalid(Quoted(full_name), " cannot name a message, as Company or market.Company can");
  if (names_.empty()) return Invalid("there are no columns to make fields of");
  std::vector<const Guess*> key;
  for (const std::string& part : key_) {
    auto found = std::ranges::find(names_, part);
    if (found == names_.end())
      found = std::ranges::find_if(names_,
                                   [&](const std::string& name) { return NamesAgree(part, name); });
    if (found == names_.end())
      return Invalid("--key: there is no column ", Quoted(part), SuggestNearest(part, names_));
    const Guess* const member = &model_.Member(*found);
    if (std::ranges::count(key, member) > 0)
      return Invalid("--key: ", Quoted(part), " is given twice");
    if (!member->CanBeKey())
      return Invalid("--key: the values of ", Quoted(part), " are not all text, or all integers");
    key.push_back(member);
  }
  return model_.ToProto(full_name, key, is_json_, options_.on_warning);
}

}  // namespace asof::core
