// `asof dump`
#include "core/dump/dump.h"

#include <unistd.h>

#include "server/client/remote_store.h"
#include "server/protocol/address.h"
#include "tools/asof/command.h"
#include "tools/asof/flags.h"
#include "tools/asof/io/output.h"
#include "tools/asof/open_store.h"
#include "tools/asof/view/progress.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {
namespace {

class DumpCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Write the whole history to standard output, as JSON Lines",
        Cat("It is consistent beside a writer. `asof replay` makes a store of it again.\n",
            kTimeDetails, "\n\nExample: asof dump data > history.jsonl"));
    arguments.Add("STORE", store_, kStoreHelp);
    since_.Declare(arguments, "--since",
                   "Only the commits after then, such as an earlier dump's last time");
    until_.Declare(arguments, "--until", "Only the commits up to then");
  }

  absl::Status Run() override {
    core::DumpOptions options;
    ASOF_ASSIGN_OR_RETURN(options.since, since_.Get(store_));
    ASOF_ASSIGN_OR_RETURN(options.until, until_.Get(store_));
    // Dump lines on the same terminal would garble the progress bar.
    const OnStage on_stage = isatty(STDOUT_FILENO) == 0 ? ShowStages() : [](auto...) {};
    if (!server::IsUrl(store_)) {
      ASOF_RETURN_IF_ERROR(core::Dump(store_, options, PrintLine, on_stage));
    } else {
      ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Store> store, OpenStore(store_, Access::kRead));
      ASOF_RETURN_IF_ERROR(static_cast<const server::RemoteStore&>(*store).Dump(
          options.since, options.until, [&](std::string_view text, uint64_t done, uint64_t total) {
            on_stage("Dumping", "commits", done, total);
            return PrintText(text);
          }));
    }
    return SyncOutput();
  }

 private:
  std::string store_;
  TimeFlag since_;
  TimeFlag until_;
};

}  // namespace

std::unique_ptr<Command> NewDumpCommand() { return std::make_unique<DumpCommand>(); }

}  // namespace asof::tools
