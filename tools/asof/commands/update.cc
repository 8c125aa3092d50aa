// `asof update`
#include "log/util/status.h"
#include "tools/asof/open_model.h"
#include "tools/asof/update_advice.h"

namespace asof::tools {
namespace {

class UpdateCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Change the fields of a resource that a mask names",
        "A path that VALUE lacks is reset. Lists are appended to, and messages and maps merge.\n"
        "With no --mask, or with *, VALUE replaces the resource. It prints the whole resource.\n\n"
        R"(Example: asof update data Device '{"name": "edge-1"}' --mask labels.rack)");
    model_.Declare(arguments);
    arguments.Add("VALUE", value_, kValueHelp);
    arguments.Add("--mask PATHS", update_.mask, "What to change: site,labels.rack");
    DeclareUpdateFlags(arguments, update_);
    write_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const WriteOptions options, write_.Get(model_.store));
    ASOF_ASSIGN_OR_RETURN(const Operand operand, Operand::Read(value_));
    ASOF_ASSIGN_OR_RETURN(OpenModel open, OpenModel::Open(model_, Access::kWrite));
    ASOF_ASSIGN_OR_RETURN(const std::string value, open.ToValue(operand));
    UpdateAdvice advice(open.model(), options);
    ASOF_ASSIGN_OR_RETURN(update_.mask, advice.Add(operand.json(), value, update_));
    ASOF_ASSIGN_OR_RETURN(const auto updated,
                          open.store().Update(open.name(), value, update_, options));
    advice.Warn({updated.value});
    return open.PrintWritten("updated at", updated, options);
  }

 private:
  ModelArguments model_;
  std::string value_;
  UpdateOptions update_;
  WriteFlags write_;
};

}  // namespace

std::unique_ptr<Command> NewUpdateCommand() { return std::make_unique<UpdateCommand>(); }

}  // namespace asof::tools
