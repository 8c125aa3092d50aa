// `asof commit`
#include "log/util/status.h"
#include "tools/asof/flags.h"
#include "tools/asof/open_store.h"
#include "tools/asof/plan_file.h"

namespace asof::tools {
namespace {

class CommitCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Apply the plan of a dry run, atomically",
        "If one of its resources has changed since the dry run, nothing is written.\n\n"
        "Example: asof sync data Company new.csv --dry-run > plan.jsonl\n"
        "         asof commit data plan.jsonl");
    arguments.Add("STORE", store_, kStoreHelp);
    arguments.Add("FILE", file_, "The plan; - is standard input");
    commit_.Declare(arguments);
    output_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(WriteOptions options, commit_.Get(store_));
    ASOF_ASSIGN_OR_RETURN(core::Input input, core::Input::Open(file_));
    ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Store> store, OpenStore(store_, Access::kWrite));
    const absl::StatusOr<PlanFile> plan = ReadPlan(*store, input);
    ASOF_RETURN_IF_ERROR(Within(input.name(), plan.status()));
    if (options.author.empty()) options.author = plan->author;
    if (options.comment.empty()) options.comment = plan->comment;
    ASOF_ASSIGN_OR_RETURN(Applied applied, store->CommitPlan(plan->writes, options));
    applied.unchanged = plan->unchanged;
    return PrintApplied(applied, output_.json());
  }

 private:
  std::string store_;
  std::string file_;
  CommitFlags commit_;
  OutputFlags output_;
};

}  // namespace

std::unique_ptr<Command> NewCommitCommand() { return std::make_unique<CommitCommand>(); }

}  // namespace asof::tools
