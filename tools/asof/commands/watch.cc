// `asof watch`
#include <csignal>

#include "log/util/status.h"
#include "tools/asof/change_view.h"
#include "tools/asof/open_model.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {
namespace {

constexpr std::chrono::seconds kProgressInterval{1};

// While nothing changes, it checks this often for a signal or for a closed pipe.
constexpr std::chrono::milliseconds kIdleWait{100};

volatile std::sig_atomic_t stop_signal = 0;

// Catches the signals so that the command stops between lines. A blocked write is not restarted,
// and so fails.
void CatchSignals() {
  struct sigaction action {};
  action.sa_handler = [](int signal) { stop_signal = signal; };
  action.sa_flags = static_cast<int>(SA_RESETHAND);
  for (const int signal : {SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
}

class WatchCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "List a model's resources, and then each change as it happens",
        "It runs until it is interrupted. Each line of JSON has a position to resume from.\n\n"
        R"(Example: asof watch data Device --filter '{"inService": false}')");
    model_.Declare(arguments);
    query_.Declare(arguments);
    arguments.Add("--resume POSITION", resume_, "Carry on after the line that had this position");
    arguments.Add("--progress", progress_,
                  "Print a newer position each second in which nothing is printed");
  }

  absl::Status Run() override {
    if (resume_ == "") return Invalid("--resume has no position");
    SubscribeOptions options{.resume = resume_.value_or("")};
    if (progress_) options.progress_interval = kProgressInterval;
    ASOF_ASSIGN_OR_RETURN(OpenModel open, OpenModel::Open(model_, Access::kWatch));
    ASOF_RETURN_IF_ERROR(open.ReadQuery(query_, options));
    ASOF_ASSIGN_OR_RETURN(auto subscription, open.store().Subscribe(open.name(), options));
    std::optional<ChangeView> view;
    if (!open.json() && !options.as_written) view.emplace(open, options.mask);
    CatchSignals();
    absl::Status status = Follow(open, subscription, view);
    if (stop_signal == 0) return status;
    if (status.ok() && view && !position_.empty()) {
      ASOF_RETURN_IF_ERROR(view->EndInitial());
      ASOF_RETURN_IF_ERROR(
          PrintLine(Paint(Style::kDim, Cat("\nTo carry on from here: --resume ", position_))));
    }
    if (status.ok()) ASOF_RETURN_IF_ERROR(FlushOutput());
    static_cast<void>(std::raise(stop_signal));
    return status;
  }

 private:
  absl::Status Follow(OpenModel& open, Subscription<Change<std::string>>& subscription,
                      std::optional<ChangeView>& view) {
    for (bool caught_up = false; stop_signal == 0 && !(caught_up && OutputIsClosed());) {
      ASOF_ASSIGN_OR_RETURN(auto change,
                            subscription.Next(caught_up ? kIdleWait : kIdleWait.zero()));
      caught_up = !change;
      if (caught_up) {
        ASOF_RETURN_IF_ERROR(FlushOutput());
        continue;
      }
      ASOF_RETURN_IF_ERROR(open.KeepUpWith(change->time));
      ASOF_RETURN_IF_ERROR(view ? view->Add(*change) : open.LineOf(*change).To(PrintLine));
      position_ = std::move(change->position);
    }
    return absl::OkStatus();
  }

  ModelArguments model_;
  QueryArguments query_;
  std::optional<std::string> resume_;
  bool progress_ = false;
  std::string position_;  // The position of the last item that was shown.
};

}  // namespace

std::unique_ptr<Command> NewWatchCommand() { return std::make_unique<WatchCommand>(); }

}  // namespace asof::tools
