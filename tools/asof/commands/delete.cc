// `asof delete`
#include "core/filter/expression.h"
#include "log/util/status.h"
#include "tools/asof/open_model.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {
namespace {

class DeleteCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("Delete a resource, or those that pass a filter, and keep their history",
                       "With --where each deletion is a commit of its own.\n\n"
                       "Example: asof delete data Device edge-1");
    model_.Declare(arguments);
    arguments.Add("KEY", key_, kKeyHelp);
    where_.Declare(arguments, "In place of KEY, all resources that pass");
    write_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const WriteOptions options, write_.Get(model_.store));
    if (key_.has_value() == where_.is_given()) return Invalid("give either KEY or --where");
    if (!key_) return DeleteAll(options);

    ASOF_ASSIGN_OR_RETURN(const Operand operand, Operand::Read(*key_));
    ASOF_ASSIGN_OR_RETURN(OpenModel open, OpenModel::Open(model_, Access::kWrite));
    ASOF_ASSIGN_OR_RETURN(const std::string key, open.ToKey(operand));
    ASOF_ASSIGN_OR_RETURN(const auto deleted, open.store().Delete(open.name(), key, options));
    return open.Print("deleted at", deleted);
  }

 private:
  absl::Status DeleteAll(const WriteOptions& options) const {
    ASOF_ASSIGN_OR_RETURN(const OpenModel open, OpenModel::Open(model_, Access::kWrite));
    // A shell variable that is not set must not delete everything.
    const auto where = core::Expression::Parse(*open.model().plan, where_.text());
    if (where.ok() && where->passes_all())
      return Invalid("--where is blank, and would delete every resource");

    ASOF_ASSIGN_OR_RETURN(const Outcomes<std::string> outcomes,
                          open.store().DeleteAll(open.name(), {.where = where_.text()}, options));
    const size_t count = outcomes.times.size();
    JsonLine line;
    line.AddNumber("deleted", count);
    if (count > 0) line.Add("firstTime", outcomes.times.front()).Add("time", outcomes.times.back());
    ASOF_RETURN_IF_ERROR(PrintLine(open.json()
                                       ? line.Text()
                                       : Cat("Deleted ", Counting(count, "resource"),
                                             count > 0 ? UpTo(outcomes.times.back()) : "", ".")));
    if (outcomes.failures.empty()) return absl::OkStatus();
    return Within(Cat(Counting(outcomes.failures.size(), "deletion"), " failed"),
                  outcomes.failures.front().status);
  }

  ModelArguments model_;
  std::optional<std::string> key_;
  WhereFlag where_;
  WriteFlags write_;
};

}  // namespace

std::unique_ptr<Command> NewDeleteCommand() { return std::make_unique<DeleteCommand>(); }

}  // namespace asof::tools
