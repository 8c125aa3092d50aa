// `asof history`
#include "log/util/status.h"
#include "tools/asof/open_model.h"
#include "tools/asof/view/fields.h"

namespace asof::tools {
namespace {

using Version = Change<std::string>;

std::optional<std::string> StateOf(const std::optional<Version>& version) {
  if (!version || version->type == ChangeType::kDeleted) return std::nullopt;
  return version->value;
}

class HistoryCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("List a resource's versions, oldest first",
                       "A terminal shows what each version changed. JSON has each one whole.\n\n"
                       "Example: asof history data Device edge-1");
    model_.Declare(arguments);
    arguments.Add("KEY", key_, kKeyHelp);
    arguments.Add("--newest-first", options_.newest_first, "List them the other way round");
    arguments.Add("--mask PATHS", options_.mask, kReadMaskHelp);
    arguments.Add("--changed-only", options_.changed_only,
                  "Leave out versions that changed nothing within the mask");
    model_.output.DeclareFormat(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(OpenModel open, OpenModel::Open(model_, Access::kRead));
    ASOF_ASSIGN_OR_RETURN(const std::string key, open.ReadKey(key_));
    ASOF_ASSIGN_OR_RETURN(auto stream, open.store().History(open.name(), key, options_));
    ASOF_RETURN_IF_ERROR(open.KeepUpWith(stream.read_time()));
    if (model_.output.csv()) return open.PrintCsv(stream, options_.mask, true);
    if (open.json()) return open.PrintJsonLines(stream);
    // Each version is shown as a change from the one before it in time. When the newest comes
    // first, that one is the next in the stream.
    std::optional<Version> previous;
    bool first = true;
    do {
      ASOF_ASSIGN_OR_RETURN(std::optional<Version> next, stream.Next());
      if (const std::optional<Version>& newer = options_.newest_first ? previous : next) {
        const std::optional<Version>& older = options_.newest_first ? next : previous;
        if (!std::exchange(first, false)) ASOF_RETURN_IF_ERROR(PrintLine(""));
        ASOF_RETURN_IF_ERROR(PrintChange(open.model(), StateOf(older), *newer, false));
      }
      previous = std::move(next);
    } while (previous);
    return absl::OkStatus();
  }

 private:
  ModelArguments model_;
  std::string key_;
  HistoryOptions options_;
};

}  // namespace

std::unique_ptr<Command> NewHistoryCommand() { return std::make_unique<HistoryCommand>(); }

}  // namespace asof::tools
