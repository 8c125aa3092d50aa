// `asof prune`
#include <algorithm>

#include "core/write/clock_guard.h"
#include "log/util/status.h"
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
    arguments.Add("--dry-run", dry_run_, "Only say what would go");
    arguments.Add("--force", force_, "Drop even the history that a tag names");
    arguments.Add("--forget-proofs", forget_proofs_,
                  "Drop the hashes of all pruned commits too, which older checkpoints need");
    output_.Declare(arguments);
  }

  absl::Status Run() override {
    const Time clock = std::chrono::system_clock::now();
    ASOF_ASSIGN_OR_RETURN(const std::optional<core::AskedTime> asked, before_.Read(store_, clock));
    ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Store> store,
                          OpenStore(store_, dry_run_ ? Access::kRead : Access::kWrite));
    ASOF_ASSIGN_OR_RETURN(const Stats stats, store->GetStats());
    ASOF_ASSIGN_OR_RETURN(const Time before, Cutoff(*asked, clock, stats));
    ASOF_ASSIGN_OR_RETURN(const Pruned pruned,
                          store->Prune(before, {std::bind_front(ShowStages(), "Pruning", "commits"),
                                                dry_run_, force_, forget_proofs_}));
    return dry_run_ ? PrintPlan(pruned, stats) : PrintResult(pruned);
  }

 private:
  // Returns the time to prune before. If this machine's clock is ahead of the time that the store
  // trusts, an age is counted from the trusted time.
  absl::StatusOr<Time> Cutoff(const core::AskedTime& asked, Time clock, const Stats& stats) const {
    const Time trusted = stats.trusted_clock.value_or(clock);
    if (!asked.is_from_clock || asked.is_now || trusted >= clock) return asked.ForStore();
    ASOF_ASSIGN_OR_RETURN(const std::optional<core::AskedTime> safe, before_.Read(store_, trusted));
    if (clock - trusted > core::ClockGuard::kProofTime) {
      PrintWarning(Cat("the clock reads ", FormatTime(clock),
                       ", far past the store's own time, so ", "--before is counted from ",
                       FormatTime(trusted), "; if the clock is right, give a date"));
    }
    return safe->time;
  }

  absl::Status PrintPlan(const Pruned& plan, const Stats& stats) const {
    const uint64_t commits = std::max(stats.commits, plan.commits);
    const std::optional<Time> first = plan.commits > 0 ? stats.first_time : std::nullopt;
    if (output_.json()) {
      return JsonLine()
          .AddIfTrue("dryRun", true)
          .AddNumber("pruned", plan.commits)
          .AddNumber("kept", commits - plan.commits)
          .Add("firstTime", first)
          .Add("oldest", plan.oldest)
          .To(PrintLine);
    }
    if (!first || !plan.oldest) return PrintLine("There would be nothing to prune.");
    return PrintLine(Cat("It would prune ", WithCommas(plan.commits), " of ",
                         Counting(commits, "commit"), ", from ",
                         Paint(Style::kYellow, FormatTime(*first)), " until before ",
                         Paint(Style::kYellow, FormatTime(*plan.oldest))));
  }

  absl::Status PrintResult(const Pruned& pruned) const {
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

  std::string store_;
  TimeFlag before_;
  bool dry_run_ = false;
  bool force_ = false;
  bool forget_proofs_ = false;
  OutputFlags output_;
};

}  // namespace

std::unique_ptr<Command> NewPruneCommand() { return std::make_unique<PruneCommand>(); }

}  // namespace asof::tools
