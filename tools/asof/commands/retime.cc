// `asof retime`
#include "core/operate/files.h"
#include "tools/asof/command.h"
#include "tools/asof/flags.h"
#include "tools/asof/io/output.h"
#include "tools/asof/open_store.h"
#include "tools/asof/view/progress.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {
namespace {

class RetimeCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Correct the times of commits that are dated ahead of the clock",
        "They keep their order, and are dated just before now, so check the clock first. Nothing\n"
        "else may have the store open. Earlier dumps and backups no longer continue this history:\n"
        "take them, and checkpoints, afresh. The log gets a record of it.\n\nExample: asof retime "
        "data --yes");
    store_.Declare(arguments);
    arguments.Add("--yes", yes_, "Do it; without this, it only says what it would change");
    record_.Declare(arguments, "the repair");
  }

  absl::Status Run() override {
    ASOF_RETURN_IF_ERROR(store_.Check("stop the server, and give its directory"));
    uint64_t count = 0;
    if (yes_) {
      ASOF_ASSIGN_OR_RETURN(count,
                            core::Retime(store_.path, std::chrono::system_clock::now(),
                                         {record_.author(), record_.comment()}, ShowStages()));
    } else {
      ASOF_RETURN_IF_ERROR(CheckNoneAreAhead());
    }
    if (store_.output.json()) return JsonLine().AddNumber("retimed", count).To(PrintLine);
    if (count == 0) return PrintLine("No commit is dated ahead of the clock.");
    return PrintLine(Cat("Retimed ", Counting(count, "commit"),
                         ". Take dumps, backups and checkpoints afresh."));
  }

 private:
  absl::Status CheckNoneAreAhead() const {
    ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Store> store,
                          OpenStore(store_.path, Access::kRead));
    ASOF_ASSIGN_OR_RETURN(const Stats stats, store->GetStats());
    if (stats.commits_ahead == 0) return absl::OkStatus();
    return FailedPrecondition("this would date ", Counting(stats.commits_ahead, "commit"),
                              UpTo(stats.last_time.value_or(Time())), ", just before ",
                              FormatTime(stats.clock.value_or(Time())),
                              ", for good: if that is the right time, add --yes");
  }

  DirectoryArguments store_;
  bool yes_ = false;
  RecordFlags record_;
};

}  // namespace

std::unique_ptr<Command> NewRetimeCommand() { return std::make_unique<RetimeCommand>(); }

}  // namespace asof::tools
