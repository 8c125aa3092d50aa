#include "tools/asof/view/differences.h"

#include "core/merge/diff.h"
#include "log/util/status.h"
#include "tools/asof/view/fields.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {
namespace {

std::string_view ViewOf(const std::optional<std::string>& state) {
  return state ? std::string_view(*state) : std::string_view();
}

std::string_view EitherOf(const States& states) {
  return ViewOf(states.after ? states.after : states.before);
}

}  // namespace

std::string_view TypeOfChange(bool existed, bool exists) {
  if (existed && exists) return "UPDATED";
  return exists ? "CREATED" : "DELETED";
}

absl::Status ForEachJsonDifference(const core::Model& model, const States& states, JsonLine start,
                                   absl::FunctionRef<absl::Status(const JsonLine&)> visit) {
  start.Add("key", *model.plan, model.key.Extract(EitherOf(states)))
      .Add("type", TypeOfChange(states.before.has_value(), states.after.has_value()));
  const auto paths =
      core::FindDifferences(*model.plan, ViewOf(states.before), ViewOf(states.after));
  // A resource can have no field at all, as an empty singleton has.
  if (paths.empty()) return visit(start.Add("path", ""));
  for (const core::FieldDifference& each : paths) {
    ASOF_RETURN_IF_ERROR(visit(JsonLine(start)
                                   .Add("path", each.path)
                                   .AddField("before", *each.field, each.before)
                                   .AddField("after", *each.field, each.after)));
  }
  return absl::OkStatus();
}

absl::Status PrintCsvHeaderOfDifferences(const std::vector<std::string>& leading) {
  return CsvLine().AddAll(leading).AddAll({"key", "type", "path", "before", "after"}).Print();
}

absl::Status PrintCsvDifferences(const core::Model& model, const States& states, CsvLine start) {
  start.AddKey(model, EitherOf(states))
      .Add(TypeOfChange(states.before.has_value(), states.after.has_value()));
  const auto paths =
      core::FindDifferences(*model.plan, ViewOf(states.before), ViewOf(states.after));
  if (paths.empty()) return start.AddAll({"", "", ""}).Print();
  for (const core::FieldDifference& each : paths) {
    ASOF_RETURN_IF_ERROR(CsvLine(start)
                             .Add(each.path)
                             .AddField(*each.field, each.before)
                             .AddField(*each.field, each.after)
                             .Print());
  }
  return absl::OkStatus();
}

absl::Status PrintForTerminal(const core::Model& model, const States& states, bool names_model) {
  const std::string name = names_model || model.key.columns().empty()
                               ? model.Describe(EitherOf(states))
                               : model.key.Describe(EitherOf(states));
  std::string verb = Paint(Style::kBold, "updated");
  if (!states.before) verb = Paint(Style::kGreen, "created");
  if (!states.after) verb = Paint(Style::kRed, "deleted");
  ASOF_RETURN_IF_ERROR(PrintLine(Cat(verb, " ", Paint(Style::kCyan, name))));
  return PrintDifferences(model, ViewOf(states.before), ViewOf(states.after));
}

}  // namespace asof::tools
