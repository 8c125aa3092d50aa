// `asof set`
#include "core/json/blanks.h"
#include "log/util/status.h"
#include "tools/asof/open_model.h"
#include "tools/asof/update_advice.h"

namespace asof::tools {
namespace {

class SetCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Create or update a resource from the fields that VALUE has",
        "Fields that VALUE lacks are kept. Messages and maps merge, and lists are replaced.\n"
        "It prints the commit's time, at which `asof get --at` reads this version for good.\n\n"
        R"(Example: asof set data Device '{"name": "edge-1", "firmware": "4.2"}')");
    model_.Declare(arguments);
    arguments.Add("VALUE", value_, kValueHelp);
    write_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const WriteOptions options, write_.Get(model_.store));
    ASOF_ASSIGN_OR_RETURN(const Operand operand, Operand::Read(value_));
    ASOF_ASSIGN_OR_RETURN(OpenModel open, OpenModel::Open(model_, Access::kWrite));
    ASOF_ASSIGN_OR_RETURN(const std::string value, open.ToValue(operand));
    ASOF_ASSIGN_OR_RETURN(const auto set, open.store().Set(open.name(), value, options));
    core::UnusedBlanks blanks(open.model());
    // A new resource has its zeros anyway, so they need no warning.
    if (!options.must_not_exist) blanks.AddSet(operand.json());
    PrintWarning(blanks.WarningForWrite(kMaskSyntax));
    return open.PrintWritten("set at", set, options);
  }

 private:
  ModelArguments model_;
  std::string value_;
  WriteFlags write_;
};

}  // namespace

std::unique_ptr<Command> NewSetCommand() { return std::make_unique<SetCommand>(); }

}  // namespace asof::tools
