// `asof prune`
#include "log/status.h"
#include "tools/asof/command.h"
#include "tools/asof/flags.h"
#include "tools/asof/io/output.h"
#include "tools/asof/open_store.h"
#include "tools/asof/view/progress.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {
namespace {

class PruneCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Drop the history before a time, for good",
        Cat("Reads at that time or later answer as before, and the space is used again.\n",
            kTimeDetails, "\n\nExample: asof prune data --before '90d ago'"));
    arguments.Add("STORE", store_, kStoreHelp);
    before_.DeclareRequired(arguments, "--before", "The oldest time to keep");
    output_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const std::optional<Time> before, before_.Get());
    ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Store> store, OpenStore(store_, Access::kWrite));
    ASOF_ASSIGN_OR_RETURN(
        const Pruned pruned,
        store->Prune(*before, {std::bind_front(ShowStages(), "Pruning", "commits")}));
    if (output_.json())
      return JsonLine()
          .AddNumber("pruned", pruned.commits)
          .Add("oldest", pruned.oldest)
          .To(PrintLine);
    if (!pruned.oldest) return PrintLine("There was nothing to prune.");
    return PrintLine(Cat("Pruned ", Counting(pruned.commits, "commit"),
                         ". The oldest time that can be read is ",
                         Paint(Style::kYellow, FormatTime(*pruned.oldest))));
  }

 private:
  std::string store_;
  TimeFlag before_;
  OutputFlags output_;
};

}  // namespace

std::unique_ptr<Command> NewPruneCommand() { return std::make_unique<PruneCommand>(); }

}  // namespace asof::tools
