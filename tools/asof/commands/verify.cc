// `asof verify`
#include "core/operate/verify.h"

#include "absl/strings/str_join.h"
#include "tools/asof/command.h"
#include "tools/asof/flags.h"
#include "tools/asof/io/output.h"
#include "tools/asof/open_store.h"
#include "tools/asof/view/ahead.h"
#include "tools/asof/view/progress.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {
namespace {

class VerifyCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("Check every checksum, and the index against the journal",
                       "It changes nothing, and works while the store is in use. Damage is "
                       "DATA_LOSS.\n\nExample: asof verify data");
    store_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_RETURN_IF_ERROR(
        store_.Check("give the store's directory, which the server can go on serving"));
    ASOF_ASSIGN_OR_RETURN(const core::Verified verified, core::Verify(store_.path, ShowStages()));
    const bool is_ahead = WarnIfAhead(verified.last_time);
    if (!verified.faults.empty()) {
      return DataLoss(absl::StrJoin(verified.faults, ". Also, ",
                                    [](std::string* out, const absl::Status& fault) {
                                      absl::StrAppend(out, fault.message());
                                    }));
    }
    if (store_.output.json())
      return JsonLine()
          .AddNumber("commits", verified.commits)
          .Add("time", verified.last_time)
          .AddIfTrue("ahead", is_ahead)
          .To(PrintLine);
    return PrintLine(Cat(Paint(Style::kGreen, "Sound"), ": ", Counting(verified.commits, "commit"),
                         UpTo(verified.last_time)));
  }

 private:
  DirectoryArguments store_;
};

}  // namespace

std::unique_ptr<Command> NewVerifyCommand() { return std::make_unique<VerifyCommand>(); }

}  // namespace asof::tools
