// `asof sync`
#include "log/util/status.h"
#include "tools/asof/file_flags.h"
#include "tools/asof/open_model.h"
#include "tools/asof/plan_file.h"
#include "tools/asof/view/progress.h"

namespace asof::tools {
namespace {

class SyncCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Make a model equal to a full snapshot, in one commit of only what differs",
        "What a row lacks is cleared, and a resource that has no row is deleted. If nothing\n"
        "differs, nothing is written.\n\n"
        "Example: asof sync data Company companies.csv --author nightly");
    model_.Declare(arguments);
    arguments.Add("FILE", file_, kRowsHelp);
    arguments.Add("--keep-missing", sync_.keep_missing, "Delete nothing");
    arguments.Add("--parent NAME", parent_, "The file has only the children of NAME");
    arguments.Add("--allow-empty", sync_.allow_empty, "Accept a file that has no rows");
    arguments.Add("--dry-run", sync_.dry_run, kDryRunHelp);
    reading_.Declare(arguments);
    commit_.Declare(arguments);
  }

  absl::Status Run() override {
    // A shell variable that is not set must not widen the sync to the whole model.
    if (parent_ == "") return Invalid("--parent is empty");
    ASOF_RETURN_IF_ERROR(reading_.Parse());
    ASOF_ASSIGN_OR_RETURN(const WriteOptions options, commit_.Get(model_.store));
    ASOF_ASSIGN_OR_RETURN(core::Input input, core::Input::Open(file_));
    ASOF_ASSIGN_OR_RETURN(const OpenModel open,
                          OpenModel::Open(model_, sync_.dry_run ? Access::kRead : Access::kWrite));
    sync_.parent = parent_.value_or("");
    const auto rows = [&](const AddRow& add) {
      Progress progress("Reading", "rows");
      size_t count = 0;
      return reading_.ReadRows(open.model(), input, [&](std::string_view value, size_t line) {
        progress.Show(++count, input);
        return add(value, line);
      });
    };
    const absl::StatusOr<Applied> applied = open.store().Sync(open.name(), rows, sync_, options);
    ASOF_RETURN_IF_ERROR(Within(input.name(), applied.status()));
    reading_.WarnOfUnusedRenames();
    return sync_.dry_run ? PrintPlan(open.store(), *applied, options, open.json())
                         : PrintApplied(*applied, open.json());
  }

 private:
  ModelArguments model_;
  std::string file_;
  SyncOptions sync_;
  std::optional<std::string> parent_;
  FileFlags reading_;
  CommitFlags commit_;
};

}  // namespace

std::unique_ptr<Command> NewSyncCommand() { return std::make_unique<SyncCommand>(); }

}  // namespace asof::tools
