// `asof schema list`
#include "log/util/status.h"
#include "tools/asof/open_model.h"
#include "tools/asof/view/models.h"

namespace asof::tools {
namespace {

class SchemaListCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("List a store's models and their keys", "Example: asof schema list data");
    arguments.Add("STORE", store_, kStoreHelp);
    output_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Store> store, OpenStore(store_, Access::kRead));
    ASOF_ASSIGN_OR_RETURN(const SchemaInfo schema, store->GetSchema());
    return PrintModels(schema.models, output_.json());
  }

 private:
  std::string store_;
  OutputFlags output_;
};

}  // namespace

std::unique_ptr<Command> NewSchemaListCommand() { return std::make_unique<SchemaListCommand>(); }

}  // namespace asof::tools
