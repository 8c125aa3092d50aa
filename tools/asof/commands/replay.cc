// `asof replay`
#include "core/dump/replay.h"

#include <iostream>

#include "core/text/utf8.h"
#include "tools/asof/command.h"
#include "tools/asof/flags.h"
#include "tools/asof/io/output.h"
#include "tools/asof/open_store.h"
#include "tools/asof/view/ahead.h"
#include "tools/asof/view/progress.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {
namespace {

class ReplayCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Make a store from a dump, or bring one up to date, with the same times",
        Cat("Commits that the store has already are only compared, so run it again after an "
            "interruption.\n",
            kTimeDetails,
            "\n\nExample: asof replay restored history.jsonl --until '2026-01-31 14:02'"));
    store_.Declare(arguments);
    arguments.Add("FILE", file_, "A dump, or several in a row; - is standard input");
    until_.Declare(arguments, "--until", "Stop at the last commit up to then");
  }

  absl::Status Run() override {
    ASOF_RETURN_IF_ERROR(store_.Check("stop the server, and give its directory"));
    ASOF_ASSIGN_OR_RETURN(const std::optional<Time> until, Until());
    ASOF_ASSIGN_OR_RETURN(core::Input input, core::Input::Open(file_));
    ASOF_ASSIGN_OR_RETURN(const core::ReplayOutcome outcome,
                          core::ReplayDump(store_.path, input, until, ShowStages()));
    if (!outcome.warning.empty()) std::cerr << "Note: " << outcome.warning << ".\n";
    WarnIfAhead(outcome.last_time);
    if (store_.output.json())
      return JsonLine()
          .AddNumber("applied", outcome.applied)
          .AddNumber("present", outcome.present)
          .Add("time",
               outcome.last_time == Time() ? std::nullopt : std::optional(outcome.last_time))
          .To(PrintLine);
    return PrintLine(Cat("Replayed ", Counting(outcome.applied, "commit"),
                         outcome.present == 0
                             ? ""
                             : Cat(", after ", WithCommas(outcome.present), " that the store had"),
                         UpTo(outcome.last_time)));
  }

 private:
  // The store may not exist yet, so a tag is looked for in the dump, if that can be read twice.
  absl::StatusOr<std::optional<Time>> Until() const {
    if (std::error_code error; until_.tag() && std::filesystem::is_regular_file(file_, error)) {
      ASOF_ASSIGN_OR_RETURN(core::Input input, core::Input::Open(file_));
      if (const std::optional<Time> time = core::FindTagInDump(input, *until_.tag())) return time;
    }
    absl::StatusOr<std::optional<Time>> until = until_.Get(store_.path);
    if (!until_.tag() || !absl::IsNotFound(until.status())) return until;
    return absl::NotFoundError(Cat("--until: neither the store nor the dump has the tag ",
                                   core::Quoted(*until_.tag()),
                                   "; a dump in a pipe is not searched"));
  }

  DirectoryArguments store_;
  std::string file_;
  TimeFlag until_;
};

}  // namespace

std::unique_ptr<Command> NewReplayCommand() { return std::make_unique<ReplayCommand>(); }

}  // namespace asof::tools
