#include "tools/asof/flags.h"

#include <unistd.h>

#include "log/status.h"

namespace asof::tools {

void OutputFlags::Declare(Arguments& arguments) {
  arguments.Add("--json", json_, "Print one JSON object a line, as in a pipe");
}

bool OutputFlags::json() const { return json_ || isatty(STDOUT_FILENO) == 0; }

void ModelArguments::Declare(Arguments& arguments) {
  arguments.Add("STORE", store, kStoreHelp);
  arguments.Add("MODEL", model, "A full message name, or a suffix that is unique");
  output.Declare(arguments);
}

void TimeFlag::Declare(Arguments& arguments, const std::string& name, const std::string& help) {
  name_ = name;
  arguments.Add(name + " TIME", text_, help);
}

absl::StatusOr<std::optional<Time>> TimeFlag::Get() const {
  if (!text_) return std::nullopt;
  const absl::StatusOr<Time> time = ParseTime(*text_);
  if (!time.ok()) return Within(name_, time.status());
  return *time;
}

void WriteFlags::Declare(Arguments& arguments) {
  arguments.Add("--author NAME", author_, "Who makes the change, for the history");
  arguments.Add("--comment TEXT", comment_, "Why, for the history");
}

absl::StatusOr<WriteOptions> WriteFlags::Get() const {
  WriteOptions options;
  options.author = author_.value_or("");
  options.comment = comment_.value_or("");
  return options;
}

}  // namespace asof::tools
