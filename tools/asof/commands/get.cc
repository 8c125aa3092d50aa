// `asof get`
#include "log/util/status.h"
#include "tools/asof/open_model.h"

namespace asof::tools {
namespace {

class GetCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("Read a resource, now or at a past time",
                       Cat(kTimeDetails, "\n\nExample: asof get data Device edge-1 --at '5m ago'"));
    model_.Declare(arguments);
    arguments.Add("KEY", key_, kKeyHelp);
    at_.Declare(arguments, "--at", "Read it as it was then");
    arguments.Add("--mask PATHS", options_.mask, kReadMaskHelp);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(options_.at, at_.Get(model_.store));
    ASOF_ASSIGN_OR_RETURN(OpenModel open, OpenModel::Open(model_, Access::kRead));
    ASOF_ASSIGN_OR_RETURN(const std::string key, open.ReadKey(key_));
    ASOF_ASSIGN_OR_RETURN(const auto resource, open.store().GetOne(open.name(), key, options_));
    return open.Print("as changed at", resource);
  }

 private:
  ModelArguments model_;
  std::string key_;
  TimeFlag at_;
  ReadOptions options_;
};

}  // namespace

std::unique_ptr<Command> NewGetCommand() { return std::make_unique<GetCommand>(); }

}  // namespace asof::tools
