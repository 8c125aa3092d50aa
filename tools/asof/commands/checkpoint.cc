// `asof checkpoint`
#include "log/util/status.h"
#include "tools/asof/checkpoint_flags.h"
#include "tools/asof/flags.h"
#include "tools/asof/io/output.h"
#include "tools/asof/open_store.h"

namespace asof::tools {
namespace {

class CheckpointCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Print a checkpoint: three lines that stand for all of the history so far",
        "Keep it where the store's operators cannot change it. `asof verify --checkpoint` can "
        "then\n"
        "show that the history was not altered. It works while the store is in use.\n\n"
        "Example: asof checkpoint data --key data.key > monday.checkpoint");
    arguments.Add("STORE", store_, kStoreHelp);
    signing_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_RETURN_IF_ERROR(signing_.Read());
    ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Store> store, OpenStore(store_, Access::kRead));
    ASOF_ASSIGN_OR_RETURN(const Checkpointed now, store->GetCheckpoint());
    ASOF_ASSIGN_OR_RETURN(const CheckpointNote made, signing_.Sign(now.checkpoint));
    ASOF_RETURN_IF_ERROR(PrintText(made.note.WithSignatures()));
    return SyncOutput();
  }

 private:
  std::string store_;
  SigningFlag signing_;
};

}  // namespace

std::unique_ptr<Command> NewCheckpointCommand() { return std::make_unique<CheckpointCommand>(); }

}  // namespace asof::tools
