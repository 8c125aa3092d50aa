// `asof delete`
#include "log/util/status.h"
#include "tools/asof/open_model.h"

namespace asof::tools {
namespace {

class DeleteCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("Delete a resource, and keep its history",
                       "Example: asof delete data Device edge-1");
    model_.Declare(arguments);
    arguments.Add("KEY", key_, kKeyHelp);
    write_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const WriteOptions options, write_.Get(model_.store));
    ASOF_ASSIGN_OR_RETURN(const Operand operand, Operand::Read(key_));
    ASOF_ASSIGN_OR_RETURN(OpenModel open, OpenModel::Open(model_, Access::kWrite));
    ASOF_ASSIGN_OR_RETURN(const std::string key, open.ToKey(operand));
    ASOF_ASSIGN_OR_RETURN(const auto deleted, open.store().Delete(open.name(), key, options));
    return open.Print("deleted at", deleted);
  }

 private:
  ModelArguments model_;
  std::string key_;
  WriteFlags write_;
};

}  // namespace

std::unique_ptr<Command> NewDeleteCommand() { return std::make_unique<DeleteCommand>(); }

}  // namespace asof::tools
