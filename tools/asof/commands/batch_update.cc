// `asof batch-update`
#include "core/json/print.h"
#include "log/util/status.h"
#include "tools/asof/batch_request.h"
#include "tools/asof/open_model.h"
#include "tools/asof/view/resource_table.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {
namespace {

absl::Status Print(const OpenModel& open, const Committed<std::string>& committed) {
  if (open.json()) {
    std::string values;
    for (const std::string& value : committed.values) {
      values += values.empty() ? '[' : ',';
      core::AppendJson(*open.model().plan, value, values);
    }
    return JsonLine().AddJson("values", values + ']').Add("time", committed.time).To(PrintLine);
  }
  ResourceTable table(open.model());
  for (const std::string& value : committed.values)
    ASOF_RETURN_IF_ERROR(table.Add(value, committed.time));
  ASOF_RETURN_IF_ERROR(table.Flush());
  return PrintLine(Cat("\nUpdated ", Counting(committed.values.size(), "resource"), " at ",
                       Paint(Style::kYellow, FormatTime(committed.time))));
}

class BatchUpdateCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Update up to 1,000 resources at one time, or none of them",
        R"(VALUE is {"parent", "updateMask", "requests": [{"value", "updateMask", "allowMissing", "ifTime"}]}.)"
        "\nWhat the batch sets applies to each request. Where a request sets it too, they must "
        "agree.\n\n"
        "Example: asof batch-update data Device @batch.json");
    model_.Declare(arguments);
    arguments.Add("VALUE", value_, "JSON, @FILE, or - for standard input");
    DeclareUpdateFlags(arguments, update_);
    write_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const WriteOptions options, write_.Get(model_.store));
    ASOF_ASSIGN_OR_RETURN(const Operand operand, Operand::Read(value_));
    ASOF_ASSIGN_OR_RETURN(const OpenModel open, OpenModel::Open(model_, Access::kWrite));
    BatchUpdateRequest<std::string> batch;
    UpdateAdvice advice(open.model(), options);
    ASOF_RETURN_IF_ERROR(operand.WithJson([&](const core::Json& json) -> absl::Status {
      ASOF_ASSIGN_OR_RETURN(batch,
                            ReadBatchRequest(open.store(), open.model(), json, update_, advice));
      return absl::OkStatus();
    }));
    ASOF_ASSIGN_OR_RETURN(const auto committed,
                          open.store().BatchUpdate(open.name(), batch, options));
    advice.Warn(committed.values);
    return Print(open, committed);
  }

 private:
  ModelArguments model_;
  std::string value_;
  UpdateOptions update_;
  WriteFlags write_;
};

}  // namespace

std::unique_ptr<Command> NewBatchUpdateCommand() { return std::make_unique<BatchUpdateCommand>(); }

}  // namespace asof::tools
