// `asof revert`
#include "log/util/status.h"
#include "tools/asof/open_model.h"

namespace asof::tools {
namespace {

class RevertCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Write a resource's past state as a new version",
        Cat(kTimeDetails, "\n\nExample: asof revert data Device edge-1 --to '1h ago'"));
    model_.Declare(arguments);
    arguments.Add("KEY", key_, kKeyHelp);
    to_.DeclareRequired(arguments, "--to", "The time whose state it gets");
    write_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const WriteOptions options, write_.Get(model_.store));
    ASOF_ASSIGN_OR_RETURN(const std::optional<Time> to, to_.Get(model_.store));
    ASOF_ASSIGN_OR_RETURN(const Operand operand, Operand::Read(key_));
    ASOF_ASSIGN_OR_RETURN(OpenModel open, OpenModel::Open(model_, Access::kWrite));
    ASOF_ASSIGN_OR_RETURN(const std::string key, open.ToKey(operand));
    ASOF_ASSIGN_OR_RETURN(const auto reverted, open.store().Revert(open.name(), key, *to, options));
    return open.PrintWritten("reverted at", reverted, options);
  }

 private:
  ModelArguments model_;
  std::string key_;
  TimeFlag to_;
  WriteFlags write_;
};

}  // namespace

std::unique_ptr<Command> NewRevertCommand() { return std::make_unique<RevertCommand>(); }

}  // namespace asof::tools
