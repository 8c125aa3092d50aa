// `asof rebuild`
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

class RebuildCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("Make the index anew from the journal",
                       "Nothing else may have the store open.\n\nExample: asof rebuild data");
    store_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_RETURN_IF_ERROR(store_.Check("stop the server, and give its directory"));
    ASOF_ASSIGN_OR_RETURN(const core::Remade made, core::Rebuild(store_.path, ShowStages()));
    return PrintRemade("Indexed", made, store_.output.json());
  }

 private:
  DirectoryArguments store_;
};

}  // namespace

std::unique_ptr<Command> NewRebuildCommand() { return std::make_unique<RebuildCommand>(); }

}  // namespace asof::tools
