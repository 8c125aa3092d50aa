// `asof schema infer`
#include "core/rows/infer.h"
#include "log/util/status.h"
#include "tools/asof/file_flags.h"
#include "tools/asof/io/output.h"

namespace asof::tools {
namespace {

class SchemaInferCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Print a .proto for the rows of a file",
        "Its types are wide, and a column is text unless all its values are surely something "
        "else.\n"
        "Give several snapshots to get one model that holds them all.\n\n"
        "Example: asof schema infer companies.csv --name Company --key Symbol > company.proto");
    arguments.Add("FILE", files_, kRowsHelp);
    arguments.Add("--name MODEL", name_, "The model's name, with any package (required)");
    arguments.Add("--key COLUMN", key_, "A column of the key, in order (required)");
    reading_.Declare(arguments);
  }

  absl::Status Run() override {
    if (key_.empty()) return Invalid("give --key: the column that tells one row from another");
    ASOF_RETURN_IF_ERROR(reading_.Parse());
    core::SchemaInferrer inferrer(key_, reading_.options());
    for (const std::string& file : files_) {
      ASOF_ASSIGN_OR_RETURN(core::Input input, core::Input::Open(file));
      ASOF_RETURN_IF_ERROR(Within(input.name(), FileFlags::WithAdvice(inferrer.Read(input))));
    }
    ASOF_ASSIGN_OR_RETURN(const std::string proto, inferrer.ToProto(name_));
    reading_.WarnOfUnusedRenames();
    return PrintText(proto);
  }

 private:
  std::vector<std::string> files_;
  std::string name_;
  std::vector<std::string> key_;
  FileFlags reading_;
};

}  // namespace

std::unique_ptr<Command> NewSchemaInferCommand() { return std::make_unique<SchemaInferCommand>(); }

}  // namespace asof::tools
