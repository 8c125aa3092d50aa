#include "tools/asof/view/fields.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <map>
#include <vector>

#include "absl/strings/str_join.h"
#include "core/json/print.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "tools/asof/io/output.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {
namespace {

using core::FieldDifference;
using core::FieldKind;
using core::FieldPlan;

constexpr size_t kPathWidthMax = 44;

// A value longer than this many lines is cut short. `asof get` shows it whole.
constexpr size_t kValueLinesMax = 4;

struct Line {
  std::string path;
  std::string before;  // Empty if it was absent.
  std::string after;
};

bool IsText(const FieldPlan& field) {
  if (field.message == nullptr) return field.wire_type == core::WireType::kSized;
  if (field.message->well_known == core::WellKnown::kWrapper)
    return IsText(field.message->fields[0]);
  return field.message->well_known == core::WellKnown::kValue;
}

void AddLines(const std::string& prefix, const core::MessagePlan& plan, const core::KeyPlan& key,
              std::string_view before, std::string_view after, std::vector<Line>& lines);

// Matches subresources by key, and shows them as routes["a"].via. Returns false for a list that
// repeats a key, which a list can do if it was written before its elements had keys.
bool AddSubresourceLines(const std::string& path, const FieldDifference& list,
                         std::vector<Line>& lines) {
  const core::MessagePlan& plan = *list.field->message;
  const core::KeyPlan& key = *plan.element_key;
  std::map<std::string, std::array<std::optional<std::string_view>, 2>> elements;
  bool unique = true;
  for (const size_t side : {0U, 1U}) {
    core::ForEachElement(*list.field, side == 0 ? list.before : list.after, [&](const auto& each) {
      std::string encoded;
      key.Encode(each.payload, encoded);
      unique = !std::exchange(elements[encoded][side], each.payload) && unique;
    });
  }
  if (!unique) return false;
  for (const auto& [encoded, sides] : elements) {
    const std::string_view before = sides[0].value_or("");
    const std::string_view after = sides[1].value_or("");
    const std::string name =
        Cat(path, "[", absl::StrJoin(key.PartValues(sides[0] ? before : after), ", "), "]");
    const size_t count = lines.size();
    AddLines(name + ".", plan, key, before, after, lines);
    if (lines.size() == count && sides[0].has_value() != sides[1].has_value()) {
      lines.push_back({name, sides[0] ? "{}" : "", sides[1] ? "{}" : ""});
    }
  }
  return true;
}

// For a long list, shows just the stretch that differs, by index. Returns false for a short list.
bool AddListLines(const std::string& path, const FieldDifference& list, std::vector<Line>& lines) {
  constexpr size_t kShortListBytes = 40;
  if (std::max(list.before.size(), list.after.size()) <= kShortListBytes) return false;
  const auto texts = [&](std::string_view run) {
    std::vector<std::string> all;
    core::ForEachElement(*list.field, run, [&](const core::Record& element) {
      core::AppendValueJson(*list.field, element, all.emplace_back());
    });
    return all;
  };
  std::vector<std::string> before = texts(list.before);
  std::vector<std::string> after = texts(list.after);
  if (before.empty() || after.empty()) return false;
  const auto first = static_cast<size_t>(
      std::mismatch(before.begin(), before.end(), after.begin(), after.end()).first -
      before.begin());
  while (before.size() > first && after.size() > first && before.back() == after.back()) {
    before.pop_back();
    after.pop_back();
  }
  const size_t end = std::max(before.size(), after.size());
  before.resize(end);
  after.resize(end);
  for (size_t i = first; i < end; ++i) {
    if (before[i] != after[i]) lines.push_back({Cat(path, "[", i, "]"), before[i], after[i]});
  }
  return true;
}

void AddLines(const std::string& prefix, const std::vector<FieldDifference>& differences,
              std::vector<Line>& lines) {
  for (const FieldDifference& each : differences) {
    const std::string path = prefix + core::Printable(each.path);
    if ((each.field->kind == FieldKind::kSubresources && AddSubresourceLines(path, each, lines)) ||
        (each.field->kind == FieldKind::kList && AddListLines(path, each, lines))) {
      continue;
    }
    lines.push_back(
        {path, ValueText(*each.field, each.before), ValueText(*each.field, each.after)});
  }
}

void AddLines(const std::string& prefix, const core::MessagePlan& plan, const core::KeyPlan& key,
              std::string_view before, std::string_view after, std::vector<Line>& lines) {
  AddLines(prefix, core::FindDifferences(plan, key.Without(before), key.Without(after)), lines);
}

size_t PathWidth(const std::vector<Line>& lines) {
  size_t width = 0;
  for (const Line& line : lines) width = std::max(width, DisplayWidth(line.path));
  return std::min(width, kPathWidthMax);
}

absl::Status PrintDifference(const Line& line, size_t path_width, size_t columns) {
  const std::string path = Pad(line.path, path_width) + "  ";
  const std::string before = Paint(Style::kRed, Shorten(line.before, kValueLinesMax * columns));
  const std::string after = Paint(Style::kGreen, Shorten(line.after, kValueLinesMax * columns));
  if (line.before.empty()) return PrintLine(Cat("  ", Paint(Style::kGreen, "+"), " ", path, after));
  if (line.after.empty()) return PrintLine(Cat("  ", Paint(Style::kRed, "-"), " ", path, before));
  const size_t indent = DisplayWidth(path) + 4;
  const bool fits = indent + DisplayWidth(line.before) + DisplayWidth(line.after) + 3 <= columns;
  return PrintLine(Cat("  ", Paint(Style::kYellow, "~"), " ", path, before,
                       fits ? " " : "\n" + std::string(indent - 2, ' '), "→ ", after));
}

}  // namespace

std::string ValueText(const FieldPlan& field, std::string_view run) {
  std::string json;
  if (!run.empty()) core::AppendFieldJson(field, run, json);
  if (json.size() > 2 && json.starts_with('"') && !IsText(field)) {
    return json.substr(1, json.size() - 2);
  }
  return json;
}

absl::Status PrintResource(const core::Model& model, std::string_view heading,
                           std::string_view resource) {
  return PrintFieldGroups({{std::string(heading), core::Flatten(*model.plan, resource)}});
}

absl::Status PrintFieldGroups(const std::vector<FieldGroup>& groups) {
  std::vector<std::vector<Line>> lines(groups.size());
  size_t width = 0;
  for (size_t i = 0; i < groups.size(); ++i) {
    if (groups[i].whole_lists) {
      for (const FieldDifference& each : groups[i].fields)
        lines[i].push_back({core::Printable(each.path), "", ValueText(*each.field, each.after)});
    } else {
      AddLines("", groups[i].fields, lines[i]);
    }
    width = std::max(width, PathWidth(lines[i]));
  }
  for (size_t i = 0; i < groups.size(); ++i) {
    ASOF_RETURN_IF_ERROR(PrintLine(Cat(i > 0 ? "\n" : "", groups[i].heading)));
    for (const Line& line : lines[i]) {
      ASOF_RETURN_IF_ERROR(
          PrintLine(Cat("  ", Paint(Style::kCyan, Pad(line.path, width)), "  ", line.after)));
    }
  }
  return absl::OkStatus();
}

std::string CommitHeading(Time time, std::string_view what, std::string_view author,
                          std::string_view comment) {
  std::string text(what);
  if (!author.empty()) text += Cat(text.empty() ? "" : " ", "by ", core::Printable(author));
  if (!comment.empty()) text += Cat(text.empty() ? "" : ": ", core::Printable(comment));
  return Cat(Paint(Style::kYellow, FormatTime(time)), text.empty() ? "" : "  ", text);
}

absl::Status PrintDifferences(const core::Model& model, std::string_view before,
                              std::string_view after) {
  std::vector<Line> lines;
  AddLines("", *model.plan, model.key, before, after, lines);
  const size_t path_width = PathWidth(lines);
  const size_t columns = TerminalColumns(STDOUT_FILENO);
  for (const Line& line : lines) ASOF_RETURN_IF_ERROR(PrintDifference(line, path_width, columns));
  return absl::OkStatus();
}

absl::Status PrintChange(const core::Model& model, const std::optional<std::string>& before,
                         const Change<std::string>& change, bool name_resource) {
  const bool deleted = change.type == ChangeType::kDeleted && !change.left_filter;
  std::string what = Paint(Style::kGreen, "created");
  if (before) what = Paint(Style::kBold, "updated");
  if (deleted) what = Paint(Style::kRed, "deleted");
  if (name_resource && !model.key.columns().empty())
    what += " " + Paint(Style::kCyan, model.key.Describe(change.value));
  if (change.left_filter) what += Paint(Style::kRed, " (left the filter)");
  ASOF_RETURN_IF_ERROR(PrintLine(CommitHeading(change.time, what, change.author, change.comment)));
  return deleted ? absl::OkStatus() : PrintDifferences(model, before.value_or(""), change.value);
}

}  // namespace asof::tools
