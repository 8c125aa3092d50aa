// `asof index add`, `list` and `remove`

#include "core/text/utf8.h"
#include "log/util/status.h"
#include "tools/asof/await_index.h"
#include "tools/asof/flags.h"
#include "tools/asof/io/output.h"
#include "tools/asof/open_store.h"
#include "tools/asof/view/table.h"

namespace asof::tools {
namespace {

constexpr const char* kIndexPathHelp = "A field, such as site, labels.rack, a list or a whole map";

absl::Status PrintIndexes(const std::vector<IndexInfo>& indexes, bool json) {
  std::vector<std::vector<std::string>> rows;
  for (const IndexInfo& index : indexes) {
    if (json) {
      ASOF_RETURN_IF_ERROR(JsonLine()
                               .Add("model", index.model)
                               .Add("path", index.path)
                               .AddJson("ready", index.is_ready ? "true" : "false")
                               .AddNumber("bytes", index.bytes)
                               .AddUnlessEmpty("problem", index.problem)
                               .To(PrintLine));
    }
    const std::string unready =
        index.problem.empty() ? "not built yet" : core::Printable(index.problem);
    rows.push_back({index.model, core::Printable(index.path), Size(index.bytes),
                    index.is_ready ? "ready" : unready});
  }
  if (json) return absl::OkStatus();
  if (indexes.empty()) return PrintLine("There are no indexes.");
  return PrintTable(
      {{"model", Style::kCyan, true}, {"path", Style::kPlain, true}, {"size"}, {"state"}}, rows);
}

class IndexAddCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Index a field, for filters and orders at any time",
        "It waits until the index has been built over the history. If it is interrupted,\n"
        "run it again; a server goes on building by itself.\n\n"
        "Example: asof index add data Device site");
    model_.Declare(arguments);
    arguments.Add("PATH", path_, kIndexPathHelp);
    note_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Store> store,
                          OpenStore(model_.store, Access::kWrite));
    ASOF_ASSIGN_OR_RETURN(const IndexInfo added, store->AddIndex(model_.model, path_, note_.Get()));
    ASOF_ASSIGN_OR_RETURN(const IndexInfo built, AwaitIndex(*store, added));
    return PrintIndexes({built}, model_.output.json());
  }

 private:
  ModelArguments model_;
  std::string path_;
  NoteFlags note_;
};

class IndexListCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("List a store's indexes", "Example: asof index list data");
    arguments.Add("STORE", store_, kStoreHelp);
    arguments.Add("MODEL", model_, "Only those of this model");
    output_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Store> store, OpenStore(store_, Access::kRead));
    ASOF_ASSIGN_OR_RETURN(const std::vector<IndexInfo> indexes,
                          store->ListIndexes(model_.value_or("")));
    return PrintIndexes(indexes, output_.json());
  }

 private:
  std::string store_;
  std::optional<std::string> model_;
  OutputFlags output_;
};

class IndexRemoveCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("Remove an index, which changes no answer",
                       "Example: asof index remove data Device site");
    model_.Declare(arguments);
    arguments.Add("PATH", path_, kIndexPathHelp);
    note_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Store> store,
                          OpenStore(model_.store, Access::kWrite));
    ASOF_RETURN_IF_ERROR(store->RemoveIndex(model_.model, path_, note_.Get()));
    if (model_.output.json()) return JsonLine().Add("removed", path_).To(PrintLine);
    return PrintLine(Cat("Removed the index of ", core::Printable(path_), "."));
  }

 private:
  ModelArguments model_;
  std::string path_;
  NoteFlags note_;
};

}  // namespace

std::unique_ptr<Command> NewIndexAddCommand() { return std::make_unique<IndexAddCommand>(); }
std::unique_ptr<Command> NewIndexListCommand() { return std::make_unique<IndexListCommand>(); }
std::unique_ptr<Command> NewIndexRemoveCommand() { return std::make_unique<IndexRemoveCommand>(); }

}  // namespace asof::tools
