// `asof backup`
#include "core/operate/files.h"
#include "tools/asof/command.h"
#include "tools/asof/flags.h"
#include "tools/asof/io/output.h"
#include "tools/asof/open_store.h"
#include "tools/asof/view/progress.h"
#include "tools/asof/view/remade.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {
namespace {

class BackupCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("Copy a store to a new directory, while it is in use",
                       "The copy is compressed, synced, and a store in its own right. Its index is "
                       "made when it is\nfirst opened for writing, or by `asof "
                       "rebuild`.\n\nExample: asof backup data /backups/monday");
    store_.Declare(arguments);
    arguments.Add("DIR", to_, "The new directory, which must be missing or empty");
  }

  absl::Status Run() override {
    ASOF_RETURN_IF_ERROR(store_.Check(
        "give its directory, or from another machine run `asof dump URL | asof replay DIR -`"));
    if (to_.find("://") != std::string::npos)
      return Invalid("a backup goes to a directory, not to a server");
    ASOF_ASSIGN_OR_RETURN(const core::Remade made, core::Backup(store_.path, to_, ShowStages()));
    return PrintRemade("Backed up", made, store_.output.json());
  }

 private:
  DirectoryArguments store_;
  std::string to_;
};

}  // namespace

std::unique_ptr<Command> NewBackupCommand() { return std::make_unique<BackupCommand>(); }

}  // namespace asof::tools
