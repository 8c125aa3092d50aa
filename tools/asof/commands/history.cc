// `asof history`
#include "log/util/status.h"
#include "tools/asof/open_model.h"
#include "tools/asof/view/fields.h"

namespace asof::tools {
namespace {

using Version = Change<std::string>;

std::optional<std::string> StateOf(const Version& version) {
  if (version.type == ChangeType::kDeleted) return std::nullopt;
  return version.value;
}

class HistoryCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("List a resource's versions, oldest first",
                       Cat("A terminal shows what each version changed. JSON has each one whole.\n",
                           kTimeDetails, "\n\nExample: asof history data Device edge-1"));
    model_.Declare(arguments);
    arguments.Add("KEY", key_, kKeyHelp);
    arguments.Add("--newest-first", options_.newest_first, "List them the other way round");
    arguments.Add("--mask PATHS", options_.mask, kReadMaskHelp);
    arguments.Add("--changed-only", options_.changed_only,
                  "Leave out versions that changed nothing within the mask");
    since_.Declare(arguments, "--since", "Only the versions after then");
    until_.Declare(arguments, "--until", "Only the versions up to then");
    arguments.Add("--limit N", limit_, "At most this many versions");
    arguments.Add("--step LENGTH", step_,
                  "Only the last version of each such step of time: 1h, 7d");
    model_.output.DeclareFormat(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(options_.since, since_.Get(model_.store));
    ASOF_ASSIGN_OR_RETURN(options_.until, until_.Get(model_.store));
    ASOF_ASSIGN_OR_RETURN(options_.limit, ReadLimit(limit_, "versions"));
    ASOF_ASSIGN_OR_RETURN(options_.step, ReadStep(step_));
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
        ASOF_ASSIGN_OR_RETURN(const std::optional<std::string> before,
                              older ? StateOf(*older) : StateBefore(open, key, newer->time));
        ASOF_RETURN_IF_ERROR(PrintChange(open.model(), before, *newer, false));
      }
      previous = std::move(next);
    } while (previous);
    return absl::OkStatus();
  }

 private:
  // The oldest version that is listed need not be the resource's first.
  absl::StatusOr<std::optional<std::string>> StateBefore(const OpenModel& open,
                                                         const std::string& key, Time time) const {
    absl::StatusOr<Versioned<std::string>> before = open.store().GetOne(
        open.name(), key, {.at = time - std::chrono::nanoseconds(1), .mask = options_.mask});
    if (absl::IsNotFound(before.status()) || absl::IsOutOfRange(before.status()))
      return std::nullopt;
    ASOF_RETURN_IF_ERROR(before.status());
    return std::move(before->value);
  }

  ModelArguments model_;
  std::string key_;
  TimeFlag since_;
  TimeFlag until_;
  std::optional<std::string> limit_;
  std::optional<std::string> step_;
  HistoryOptions options_;
};

}  // namespace

std::unique_ptr<Command> NewHistoryCommand() { return std::make_unique<HistoryCommand>(); }

}  // namespace asof::tools
