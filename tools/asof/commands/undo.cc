// `asof undo`
#include "log/util/status.h"
#include "tools/asof/flags.h"
#include "tools/asof/open_store.h"
#include "tools/asof/plan_file.h"
#include "tools/asof/view/counts.h"

namespace asof::tools {
namespace {

class UndoCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Take back the changes of some commits, field by field, in one new commit",
        Cat("Later work is kept. If a field has been changed again since, it is named, and "
            "nothing\n"
            "is written.\n",
            kTimeDetails, "\n\nExample: asof undo data --since '1h ago' --author importer"));
    arguments.Add("STORE", store_, kStoreHelp);
    commit_time_.Declare(arguments, "--commit", "The one commit at exactly this time");
    since_.Declare(arguments, "--since", "All the commits after then");
    until_.Declare(arguments, "--until", "With --since: only those up to then");
    arguments.Add("--model MODEL", model_, "Only the changes to this model");
    arguments.Add("--author NAME", undo_.made_by,
                  "With --since: only this author's commits. With --commit: the same as --by");
    arguments.Add("--force", undo_.force, "Take back even a field that has been changed again");
    arguments.Add("--dry-run", undo_.dry_run, kDryRunHelp);
    commit_.Declare(arguments, "--by");
    output_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(WriteOptions options, commit_.Get(store_));
    ASOF_ASSIGN_OR_RETURN(undo_.commit, commit_time_.Get(store_));
    ASOF_ASSIGN_OR_RETURN(undo_.since, since_.Get(store_));
    ASOF_ASSIGN_OR_RETURN(undo_.until, until_.Get(store_));
    if (undo_.commit.has_value() == undo_.since.has_value() || (undo_.commit && undo_.until))
      return Invalid("give either --commit, or --since and perhaps --until");
    // A shell variable that is not set must not widen the undo to every model.
    if (model_ == "") return Invalid("--model is empty");
    undo_.model = model_.value_or("");
    if (undo_.commit && undo_.made_by) {
      if (!options.author.empty()) return Invalid("with --commit, give --author or --by, not both");
      options.author = *std::exchange(undo_.made_by, std::nullopt);
    }
    if (options.comment.empty()) options.comment = Comment();
    ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Store> store,
                          OpenStore(store_, undo_.dry_run ? Access::kRead : Access::kWrite));
    ASOF_ASSIGN_OR_RETURN(const Applied applied, store->Undo(undo_, options));
    if (TotalOf(applied) + applied.unchanged == 0)
      PrintWarning("no commit that wrote resources fits these flags: `asof log` lists them");
    return undo_.dry_run ? PrintPlan(*store, applied, options, output_.json())
                         : PrintApplied(applied, output_.json());
  }

 private:
  std::string Comment() const {
    if (undo_.commit) return Cat("Undo the commit at ", FormatTime(*undo_.commit));
    const std::optional<Time> until = core::UnlessPresent(undo_.until);
    return Cat("Undo the changes", model_ ? Cat(" to ", *model_) : "",
               undo_.made_by ? Cat(" by ", *undo_.made_by) : "", " since ",
               FormatTime(*undo_.since), until ? Cat(" until ", FormatTime(*until)) : "");
  }

  std::string store_;
  TimeFlag commit_time_;
  TimeFlag since_;
  TimeFlag until_;
  std::optional<std::string> model_;
  UndoOptions undo_;
  CommitFlags commit_;
  OutputFlags output_;
};

}  // namespace

std::unique_ptr<Command> NewUndoCommand() { return std::make_unique<UndoCommand>(); }

}  // namespace asof::tools
