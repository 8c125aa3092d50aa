#include "tools/asof/plan_file.h"

#include <optional>
#include <span>
#include <utility>

#include "core/json/members.h"
#include "core/json/print.h"
#include "core/json/read.h"
#include "core/merge/diff.h"
#include "core/sync/plan.h"
#include "core/text/utf8.h"
#include "tools/asof/open_store.h"
#include "tools/asof/view/counts.h"
#include "tools/asof/view/differences.h"

namespace asof::tools {
namespace {

constexpr uint64_t kPlanVersion = 1;

using VisitPlanned =
    absl::FunctionRef<absl::Status(const core::Model&, const PlannedWrite&, const States&)>;

// Visits the first few of `writes`, which are of one model, and returns how many.
absl::StatusOr<size_t> VisitSome(const Store& store, const core::Model& model,
                                 std::span<const PlannedWrite> writes, Time at,
                                 VisitPlanned visit) {
  constexpr size_t kReadTogether = 256;
  size_t count = 0;
  std::vector<std::string> keys;
  for (;
       count < writes.size() && keys.size() < kReadTogether && writes[count].model == model.name();
       ++count) {
    if (writes[count].if_time) keys.push_back(model.key.Extract(writes[count].value));
  }
  ASOF_ASSIGN_OR_RETURN(Lookups<std::string> found, store.GetSome(model.name(), keys, {.at = at}));
  auto next = found.begin();
  for (const PlannedWrite& write : writes.first(count)) {
    States states;
    if (write.if_time) {
      ASOF_RETURN_IF_ERROR(next->status());
      states.before = std::move((*next++)->value);
    }
    if (!write.deletes) states.after = write.value;
    ASOF_RETURN_IF_ERROR(visit(model, write, states));
  }
  return count;
}

// Visits each write of a plan, with its resource before and after it.
absl::Status ForEachPlanned(const Store& store, const Applied& planned, VisitPlanned visit) {
  ASOF_ASSIGN_OR_RETURN(const auto models, ReadModels(store));
  for (std::span<const PlannedWrite> rest = planned.plan; !rest.empty();) {
    ASOF_ASSIGN_OR_RETURN(const core::Model* model, models->FindModel(rest.front().model));
    ASOF_ASSIGN_OR_RETURN(const size_t count, VisitSome(store, *model, rest, planned.time, visit));
    rest = rest.subspan(count);
  }
  return absl::OkStatus();
}

absl::Status PrintPlannedWrite(const core::Model& model, const PlannedWrite& write,
                               const States& states) {
  std::string value;
  core::AppendJson(*model.plan, write.value, value, core::JsonForm::kExact);
  JsonLine line;
  line.Add("model", write.model)
      .Add("type", TypeOfChange(write.if_time.has_value(), !write.deletes))
      .AddJson("value", value)
      .Add("ifTime", write.if_time);
  if (!states.before || !states.after) return line.To(PrintLine);
  core::JsonArray changes;
  for (const core::FieldDifference& each :
       core::FindDifferences(*model.plan, *states.before, *states.after)) {
    changes.Add(JsonLine()
                    .Add("path", each.path)
                    .AddField("before", *each.field, each.before)
                    .AddField("after", *each.field, each.after));
  }
  return line.Add("changes", changes).To(PrintLine);
}

JsonLine& AddSummary(const Applied& applied, JsonLine& line) {
  return AddCounts(applied, line)
      .AddNumber("unchanged", applied.unchanged)
      .Add("time", applied.time);
}

std::string SummaryText(const Applied& applied) {
  return Cat(CountsText(applied),
             applied.unchanged > 0 ? Cat(", ", WithCommas(applied.unchanged), " unchanged") : "");
}

class PlanReader {
 public:
  explicit PlanReader(const core::SchemaCopy& models) : models_(models) {}

  absl::Status Take(const core::Json& line) {
    const absl::Status status =
        std::exchange(has_header_, true) ? TakeWrite(line) : TakeHeader(line);
    return core::kNamesLine.IsCauseOf(status) ? status : core::AtLine(line.line, status);
  }

  absl::StatusOr<PlanFile> Finish() {
    if (!has_header_) return Invalid("it is empty, as a plan is if its dry run has failed");
    file_.writes = std::move(writes_).Take({}).plan;
    if (count_.value_or(file_.writes.size()) == file_.writes.size()) return std::move(file_);
    return DataLoss("it has ", file_.writes.size(), " writes where its first line says ", *count_,
                    "; if it was edited on purpose, and not cut short, remove \"writes\" there");
  }

 private:
  absl::Status TakeHeader(const core::Json& line) {
    core::Members members(line);
    if (!members.Has("plan"))
      return Invalid(
          "this is not a plan, which `asof sync --dry-run` or `asof undo --dry-run` prints");
    if (members.Number("plan") > kPlanVersion)
      return FailedPrecondition("the plan is from a later release of asof");
    if (members.Has("writes")) count_ = members.Number("writes");
    if (members.Has("unchanged")) file_.unchanged = members.Number("unchanged");
    file_.author = members.OptionalText("author");
    file_.comment = members.OptionalText("comment");
    for (const char* for_people : {"created", "updated", "deleted", "time"})
      members.Find(for_people);
    return members.Finish();
  }

  absl::Status TakeWrite(const core::Json& line) {
    core::Members members(line);
    PlannedWrite write{members.Text("model"), {}};
    const std::string type = members.Text("type");
    write.deletes = type == "DELETED";
    if (type != "CREATED") write.if_time = members.TimeOf("ifTime");
    const core::Json* const value = members.Find("value");
    members.Find("changes");  // It is only for people.
    ASOF_RETURN_IF_ERROR(members.Finish());
    if (type != TypeOfChange(write.if_time.has_value(), !write.deletes))
      return Invalid("the type ", core::Quoted(type), " is not CREATED, UPDATED or DELETED");
    if (value == nullptr) return Invalid("the member \"value\" is missing");
    ASOF_ASSIGN_OR_RETURN(const core::Model* model, models_.FindModel(write.model));
    ASOF_ASSIGN_OR_RETURN(write.value, core::JsonToWire(*model->plan, *value));
    return writes_.Add(std::move(write));
  }

  const core::SchemaCopy& models_;
  bool has_header_ = false;
  std::optional<uint64_t> count_;
  core::PlanBuilder writes_;
  PlanFile file_;
};

}  // namespace

absl::Status PrintApplied(const Applied& applied, bool json) {
  if (JsonLine line; json) return AddSummary(applied, line).To(PrintLine);
  if (TotalOf(applied) == 0) return PrintLine("Nothing differs, so nothing was written.");
  return PrintLine(
      Cat(SummaryText(applied), ", at ", Paint(Style::kYellow, FormatTime(applied.time))));
}

absl::Status PrintPlan(const Store& store, const Applied& planned, const WriteOptions& options,
                       bool json) {
  if (json) {
    JsonLine header;
    header.AddNumber("plan", kPlanVersion).AddNumber("writes", planned.plan.size());
    ASOF_RETURN_IF_ERROR(AddSummary(planned, header)
                             .AddUnlessEmpty("author", options.author)
                             .AddUnlessEmpty("comment", options.comment)
                             .To(PrintLine));
    return ForEachPlanned(store, planned, PrintPlannedWrite);
  }
  if (planned.plan.empty()) return PrintApplied(planned, false);
  ASOF_RETURN_IF_ERROR(ForEachPlanned(
      store, planned,
      [](const core::Model& model, const PlannedWrite& /*write*/, const States& states) {
        ASOF_RETURN_IF_ERROR(PrintForTerminal(model, states, true));
        return PrintLine("");
      }));
  return PrintLine(Cat("That would be ", SummaryText(planned), ". Nothing was written."));
}

absl::StatusOr<PlanFile> ReadPlan(const Store& store, core::Input& input) {
  ASOF_ASSIGN_OR_RETURN(const auto models, ReadModels(store));
  PlanReader reader(*models);
  core::JsonParser parser(
      true, [&](const core::Json& line) { return reader.Take(line); },
      core::JsonParser::Content::kDump);
  ASOF_RETURN_IF_ERROR(input.ReadText([&](std::string_view text) { return parser.Feed(text); }));
  ASOF_RETURN_IF_ERROR(parser.Finish());
  return reader.Finish();
}

}  // namespace asof::tools
