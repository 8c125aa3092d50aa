// `asof list`
#include "log/status.h"
#include "tools/asof/open_model.h"
#include "tools/asof/view/resource_table.h"

namespace asof::tools {
namespace {

class ListCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("List a model's resources, in key order", "Example: asof list data Device");
    model_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(OpenModel open, OpenModel::Open(model_, Access::kRead));
    ASOF_ASSIGN_OR_RETURN(auto stream, open.store().GetAll(open.name()));
    ASOF_RETURN_IF_ERROR(open.KeepUpWith(stream.read_time()));
    if (open.json()) return open.PrintJsonLines(stream);
    ResourceTable table(open.model());
    size_t count = 0;
    ASOF_RETURN_IF_ERROR(stream.ForEach([&](const Change<std::string>& resource) {
      ++count;
      return table.Add(resource);
    }));
    return count == 0 ? PrintLine(Cat("There is no ", open.name(), ".")) : table.Flush();
  }

 private:
  ModelArguments model_;
};

}  // namespace

std::unique_ptr<Command> NewListCommand() { return std::make_unique<ListCommand>(); }

}  // namespace asof::tools
