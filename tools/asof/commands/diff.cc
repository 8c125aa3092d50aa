// `asof diff`
#include "core/merge/diff.h"

#include "log/util/status.h"
#include "tools/asof/open_model.h"
#include "tools/asof/view/fields.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {
namespace {

using Resources = Difference<std::string>;

absl::Status PrintJson(const core::Model& model, const Resources& resources) {
  const std::string before = resources.before.value_or("");
  const std::string after = resources.after.value_or("");
  JsonLine start;
  start.Add("key", *model.plan, model.key.Extract(resources.after ? after : before));
  std::string_view type = "UPDATED";
  if (!resources.before || !resources.after) type = resources.after ? "CREATED" : "DELETED";
  start.Add("type", type);
  // A resource can have no field at all, as an empty singleton has.
  if (resources.paths.empty()) return start.Add("path", "").To(PrintLine);
  for (const core::FieldDifference& each : core::FindDifferences(*model.plan, before, after)) {
    ASOF_RETURN_IF_ERROR(JsonLine(start)
                             .Add("path", each.path)
                             .AddField("before", *each.field, each.before)
                             .AddField("after", *each.field, each.after)
                             .To(PrintLine));
  }
  return absl::OkStatus();
}

absl::Status PrintForTerminal(const core::Model& model, const Resources& resources) {
  const std::string before = resources.before.value_or("");
  const std::string after = resources.after.value_or("");
  const std::string name = model.key.columns().empty()
                               ? model.name()
                               : model.key.Describe(resources.after ? after : before);
  std::string verb = Paint(Style::kBold, "updated");
  if (!resources.before) verb = Paint(Style::kGreen, "created");
  if (!resources.after) verb = Paint(Style::kRed, "deleted");
  ASOF_RETURN_IF_ERROR(PrintLine(Cat(verb, " ", Paint(Style::kCyan, name))));
  return PrintDifferences(model, before, after);
}

class DiffCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Show what differs between two times, in a resource or in a whole model",
        Cat(kTimeDetails, "\n\nExample: asof diff data Device edge-1 --from '1d ago'"));
    model_.Declare(arguments);
    arguments.Add("KEY", key_, kKeyHelp);
    from_.DeclareRequired(arguments, "--from", "The time to compare from");
    to_.Declare(arguments, "--to", "The time to compare with, if not now");
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const std::optional<Time> from, from_.Get());
    ASOF_ASSIGN_OR_RETURN(const std::optional<Time> to, to_.Get());
    ASOF_ASSIGN_OR_RETURN(OpenModel open, OpenModel::Open(model_, Access::kRead));
    size_t count = 0;
    const auto print = [&](const Resources& resources) {
      if (open.json()) return PrintJson(open.model(), resources);
      if (count++ > 0) ASOF_RETURN_IF_ERROR(PrintLine(""));
      return PrintForTerminal(open.model(), resources);
    };
    if (key_) {
      ASOF_ASSIGN_OR_RETURN(const std::string key, open.ReadKey(*key_));
      ASOF_ASSIGN_OR_RETURN(const Resources resources,
                            open.store().Diff(open.name(), key, {*from, to}));
      ASOF_RETURN_IF_ERROR(open.KeepUpWith(Time::max()));
      if (resources.before != resources.after) ASOF_RETURN_IF_ERROR(print(resources));
    } else {
      ASOF_ASSIGN_OR_RETURN(auto stream, open.store().DiffAll(open.name(), {*from, to}));
      ASOF_RETURN_IF_ERROR(open.KeepUpWith(stream.read_time()));
      ASOF_RETURN_IF_ERROR(stream.ForEach(print));
    }
    return count == 0 && !open.json() ? PrintLine("Nothing differs.") : absl::OkStatus();
  }

 private:
  ModelArguments model_;
  std::optional<std::string> key_;
  TimeFlag from_;
  TimeFlag to_;
};

}  // namespace

std::unique_ptr<Command> NewDiffCommand() { return std::make_unique<DiffCommand>(); }

}  // namespace asof::tools
