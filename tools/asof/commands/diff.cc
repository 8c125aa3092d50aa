// `asof diff`
#include "log/util/status.h"
#include "tools/asof/open_model.h"
#include "tools/asof/view/differences.h"

namespace asof::tools {
namespace {

class DiffCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Show what differs between two times, in a resource or in a whole model",
        Cat(kTimeDetails, "\n\nExample: asof diff data Device edge-1 --from '1d ago'"));
    model_.Declare(arguments);
    model_.output.DeclareFormat(arguments);
    arguments.Add("KEY", key_, kKeyHelp);
    from_.DeclareRequired(arguments, "--from", "The time to compare from");
    to_.Declare(arguments, "--to", "The time to compare with, if not now");
    where_.Declare(arguments, "With no KEY, only resources that pass at either time");
    arguments.Add("--limit N", limit_, "With no KEY, at most this many resources");
    arguments.Add("--after KEY", after_,
                  "With no KEY, only the resources that come after this one");
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const std::optional<Time> from, from_.Get(model_.store));
    ASOF_ASSIGN_OR_RETURN(const std::optional<Time> to, to_.Get(model_.store));
    ASOF_ASSIGN_OR_RETURN(OpenModel open, OpenModel::Open(model_, Access::kRead));
    DiffOptions options{*from, to, where_.text()};
    ASOF_ASSIGN_OR_RETURN(options.limit, ReadLimit(limit_, "resources"));
    if (after_) {
      const absl::StatusOr<std::string> after = open.ReadKey(*after_);
      ASOF_RETURN_IF_ERROR(Within("--after", after.status()));
      options.after = *after;
    }
    const bool csv = model_.output.csv();
    size_t count = 0;
    const auto print = [&](const States& resources) {
      if (open.json())
        return ForEachJsonDifference(open.model(), resources, {},
                                     [](const JsonLine& line) { return line.To(PrintLine); });
      if (csv) return PrintCsvDifferences(open.model(), resources, {});
      if (count++ > 0) ASOF_RETURN_IF_ERROR(PrintLine(""));
      return PrintForTerminal(open.model(), resources, false);
    };
    if (key_) {
      ASOF_ASSIGN_OR_RETURN(const std::string key, open.ReadKey(*key_));
      ASOF_ASSIGN_OR_RETURN(const States resources, open.store().Diff(open.name(), key, options));
      ASOF_RETURN_IF_ERROR(open.KeepUpWith(Time::max()));
      if (csv) ASOF_RETURN_IF_ERROR(PrintCsvHeaderOfDifferences({}));
      if (resources.before != resources.after) ASOF_RETURN_IF_ERROR(print(resources));
    } else {
      ASOF_ASSIGN_OR_RETURN(auto stream, open.store().DiffAll(open.name(), options));
      ASOF_RETURN_IF_ERROR(open.KeepUpWith(stream.read_time()));
      if (csv) ASOF_RETURN_IF_ERROR(PrintCsvHeaderOfDifferences({}));
      ASOF_RETURN_IF_ERROR(stream.ForEach(print));
    }
    return count == 0 && !open.json() && !csv ? PrintLine("Nothing differs.") : absl::OkStatus();
  }

 private:
  ModelArguments model_;
  std::optional<std::string> key_;
  TimeFlag from_;
  TimeFlag to_;
  WhereFlag where_;
  std::optional<std::string> limit_;
  std::optional<std::string> after_;
};

}  // namespace

std::unique_ptr<Command> NewDiffCommand() { return std::make_unique<DiffCommand>(); }

}  // namespace asof::tools
