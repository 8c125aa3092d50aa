#include "core/rows/columns.h"

#include <algorithm>
#include <set>

#include "absl/strings/ascii.h"
#include "core/limits.h"
#include "core/schema/path.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

constexpr Cause kUnknownColumn("asof.unknown_column");

bool HoldsJson(const FieldPlan& field) {
  return field.kind == FieldKind::kMessage && (field.message->well_known == WellKnown::kStruct ||
                                               field.message->well_known == WellKnown::kValue);
}

bool CanBeReachedInto(const FieldPlan& field) {
  return field.kind == FieldKind::kMap || HoldsJson(field) ||
         (field.kind == FieldKind::kMessage && field.message->well_known == WellKnown::kNone);
}

// Removes a map's key from the start of `rest`, with the dot after it. A key that `is_last` has any
// dots too. A key may be in backticks, as in a mask.
absl::StatusOr<std::string> TakeKey(std::string_view& rest, bool is_last) {
  std::string key(rest.substr(0, is_last ? std::string_view::npos : rest.find('.')));
  size_t length = key.size();
  if (rest.starts_with('`')) {
    ASOF_ASSIGN_OR_RETURN(const std::vector<PathText> paths, SplitPaths(rest));
    key = paths.front().segments.front().text;
    length = key.size() + 2 + static_cast<size_t>(std::ranges::count(key, '`'));
  }
  rest.remove_prefix(std::min(length + 1, rest.size()));
  return key;
}

const Rename* FindRename(std::string_view column, const std::vector<Rename>& renames) {
  auto found = std::ranges::find(renames, column, &Rename::column);
  if (const std::string loose = LooseName(column); found == renames.end() && !loose.empty())
    found = std::ranges::find(renames, loose,
                              [](const Rename& each) { return LooseName(each.column); });
  return found == renames.end() ? nullptr : &*found;
}

}  // namespace

std::string LooseName(std::string_view name) {
  std::string loose = absl::AsciiStrToLower(ToAbsl(name));
  for (size_t at = 0; (at = loose.find("\u00a0", at)) != std::string::npos;) loose.erase(at, 2);
  std::erase_if(loose,
                [](unsigned char c) { return absl::ascii_isascii(c) && !absl::ascii_isalnum(c); });
  return loose;
}

const Rename* RenameOf(std::string_view column, const FileOptions& options) {
  const Rename* const rename = FindRename(column, options.renames);
  if (rename != nullptr && options.on_renamed) options.on_renamed(*rename);
  return rename;
}

const std::vector<const FieldPlan*>& ColumnFinder::Namesakes(const MessagePlan& plan,
                                                             std::string_view name) {
  const auto [by_name, is_new] = by_loose_name_.try_emplace(&plan);
  for (size_t i = 0; is_new && i < plan.fields.size(); ++i) {
    const FieldPlan& field = plan.fields[i];
    for (const std::string& loose : std::set{LooseName(field.name), LooseName(field.json_name)})
      by_name->second[loose].push_back(&field);
  }
  static const std::vector<const FieldPlan*> kNone;
  const auto found = by_name->second.find(LooseName(name));
  return found == by_name->second.end() ? kNone : found->second;
}

bool ColumnFinder::IsExactName(const MessagePlan& plan, std::string_view name) {
  return !Namesakes(plan, name).empty() && plan.FindByName(name).ok();
}

absl::StatusOr<const FieldPlan*> ColumnFinder::FindLoosely(const MessagePlan& plan,
                                                           std::string_view name) {
  const std::vector<const FieldPlan*>& fields = Namesakes(plan, name);
  const bool is_only_marks = LooseName(name).empty();
  if (fields.size() == 1 && !is_only_marks) return fields.front();
  if (IsExactName(plan, name)) return plan.FindByName(name);
  if (fields.size() > 1 && !is_only_marks)
    return Invalid("it could be ", fields[0]->name, " or ", fields[1]->name,
                   ": choose with --rename");
  return kUnknownColumn.Mark(suggests_names_ ? plan.FindByName(name).status()
                                             : Invalid("no such field"));
}

// Goes on from `path.field` by the part of a column's name that follows it.
absl::Status ColumnFinder::ResolveRest(std::string_view rest, ColumnPath& path) {
  while (!rest.empty()) {
    const FieldPlan& field = *path.field;
    if (path.names.size() > kNestingMax) return NestedTooDeeply();
    if (!CanBeReachedInto(field)) return Invalid("nothing lies within ", path.names.back());
    if (field.kind != FieldKind::kMap && !HoldsJson(field))
      return ResolveIn(*field.message, rest, path);
    if (field.kind == FieldKind::kMap) {
      path.field = field.message->Find(kEntryValue);
    } else if (field.message->well_known == WellKnown::kStruct) {
      path.field = field.message->fields.front().message->Find(kEntryValue);
    }
    ASOF_ASSIGN_OR_RETURN(path.names.emplace_back(), TakeKey(rest, !CanBeReachedInto(*path.field)));
  }
  return absl::OkStatus();
}

// A dot reaches into the field before it. Where there is no such field, it is only a mark.
absl::Status ColumnFinder::ResolveIn(const MessagePlan& plan, std::string_view name,
                                     ColumnPath& path) {
  absl::Status within;
  if (const size_t dot = name.find('.');
      dot != std::string_view::npos && !IsExactName(plan, name)) {
    const FieldPlan* const outer = FindLoosely(plan, name.substr(0, dot)).value_or(nullptr);
    if (outer != nullptr && CanBeReachedInto(*outer)) {
      ColumnPath inner{path.names, outer};
      inner.names.push_back(outer->name);
      within = ResolveRest(name.substr(dot + 1), inner);
      if (within.ok()) {
        path = std::move(inner);
        return within;
      }
    }
  }
  const absl::StatusOr<const FieldPlan*> field = FindLoosely(plan, name);
  if (!field.ok()) return within.ok() ? field.status() : within;
  path.field = *field;
  path.names.push_back((*field)->name);
  return absl::OkStatus();
}

bool ColumnFinder::Knows(const std::string& column) {
  ColumnPath path;
  return FindRename(column, options_.renames) != nullptr || ResolveIn(model_, column, path).ok();
}

absl::StatusOr<const ColumnPath*> ColumnFinder::Find(const MessagePlan& plan,
                                                     std::string_view column, bool is_top) {
  std::pair<const MessagePlan*, std::string> key{is_top ? nullptr : &plan, column};
  auto found = found_.find(key);
  if (found == found_.end()) {
    const Rename* const rename = is_top ? RenameOf(column, options_) : nullptr;
    ColumnPath path;
    suggests_names_ = rename != nullptr || !options_.ignore_unknown;
    const absl::Status status = ResolveIn(plan, rename != nullptr ? rename->field : column, path);
    suggests_names_ = false;
    if (!status.ok() && rename != nullptr)
      return Within(Cat("--rename of ", Quoted(column)), status);
    if (kUnknownColumn.IsCauseOf(status) && options_.on_unknown) {
      options_.on_unknown(status);
    } else if (kUnknownColumn.IsCauseOf(status) && !options_.ignore_unknown) {
      return Invalid(status.message(), " (",
                     is_top ? "--rename COLUMN=FIELD maps it to a field, and " : "",
                     "--ignore-unknown drops it)");
    }
    if (!kUnknownColumn.IsCauseOf(status)) ASOF_RETURN_IF_ERROR(Within(Quoted(column), status));
    if (status.ok()) path.number = (*plan.FindByName(path.names.front()))->number;
    found = found_.emplace(std::move(key), status.ok() ? std::move(path) : ColumnPath()).first;
  }
  return found->second.field != nullptr ? &found->second : nullptr;
}

void ColumnFinder::Trim() {
  constexpr size_t kKeptMax = 1 << 16;
  if (found_.size() > kKeptMax) found_.clear();
}

}  // namespace asof::core
