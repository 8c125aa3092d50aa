// `asof schema remove`
#include "log/util/status.h"
#include "tools/asof/open_model.h"

namespace asof::tools {
namespace {

class SchemaRemoveCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("Remove a model that has no history",
                       "It can then be added again, with another key or other types.\n\n"
                       "Example: asof schema remove data Company");
    model_.Declare(arguments);
    note_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const OpenModel open, OpenModel::Open(model_, Access::kWrite));
    ASOF_RETURN_IF_ERROR(open.store().RemoveModel(open.name(), note_.Get()));
    if (open.json()) return JsonLine().Add("removed", open.name()).To(PrintLine);
    return PrintLine(Cat("Removed the model ", open.name(), "."));
  }

 private:
  ModelArguments model_;
  NoteFlags note_;
};

}  // namespace

std::unique_ptr<Command> NewSchemaRemoveCommand() {
  return std::make_unique<SchemaRemoveCommand>();
}

}  // namespace asof::tools
