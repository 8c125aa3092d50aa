// `asof erase`
#include <iostream>

#include "core/catalog/target.h"
#include "core/operate/files.h"
#include "tools/asof/command.h"
#include "tools/asof/flags.h"
#include "tools/asof/io/output.h"
#include "tools/asof/open_model.h"
#include "tools/asof/open_store.h"
#include "tools/asof/view/progress.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {
namespace {

class EraseCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Remove one resource from all of history, and from the files",
        "It cannot be undone. Nothing else may have the store open. Earlier dumps "
        "and backups still\nhave the resource, and no longer continue this history: "
        "take them afresh.\nEarlier checkpoints no longer hold, unless it keeps proofs. The log "
        "gets a record of it.\n\nExample: asof erase data Customer c-17 --yes");
    model_.Declare(arguments);
    arguments.Add("KEY", key_, kKeyHelp);
    arguments.Add("--yes", yes_, "Do it; without this, it only says what it would erase");
    arguments.Add("--keep-proofs", keep_proofs_,
                  "Keep the updates' hashes, so that checkpoints hold; a hash can confirm a guess");
    record_.Declare(arguments, "the erase");
  }

  absl::Status Run() override {
    ASOF_RETURN_IF_ERROR(
        DirectoryArguments{model_.store, {}}.Check("stop the server, and give its directory"));
    std::string model;
    std::string key;
    std::string name;
    {
      ASOF_ASSIGN_OR_RETURN(const OpenModel open, OpenModel::Open(model_, Access::kRead));
      ASOF_ASSIGN_OR_RETURN(key, open.ReadKey(key_));
      ASOF_ASSIGN_OR_RETURN(const core::Target target, core::Target::FromKey(open.model(), key));
      model = open.name();
      name = target.Describe();
    }
    if (!yes_)
      return FailedPrecondition("this would erase ", name,
                                " from all of history, for good: add --yes");
    ASOF_ASSIGN_OR_RETURN(
        const uint64_t count,
        core::Erase(model_.store, model, key, {record_.author(), record_.comment(), keep_proofs_},
                    ShowStages()));
    if (count == 0)
      std::cerr << "Note: " << name
                << " has no history here, so only what prunes had left in the files was removed.\n";
    if (model_.output.json()) return JsonLine().AddNumber("erased", count).To(PrintLine);
    return PrintLine(Cat("Erased ", Counting(count, "update"), " of ", name,
                         keep_proofs_ || count == 0
                             ? ". Take dumps and backups afresh."
                             : ". Take dumps, backups and checkpoints afresh."));
  }

 private:
  ModelArguments model_;
  std::string key_;
  bool yes_ = false;
  bool keep_proofs_ = false;
  RecordFlags record_;
};

}  // namespace

std::unique_ptr<Command> NewEraseCommand() { return std::make_unique<EraseCommand>(); }

}  // namespace asof::tools
