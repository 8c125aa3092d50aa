#include "tools/asof/io/operand.h"

#include "absl/strings/ascii.h"
#include "core/text/input.h"
#include "log/util/status.h"

namespace asof::tools {
namespace {

absl::StatusOr<core::Json> ParseArgument(const std::string& argument) {
  ASOF_ASSIGN_OR_RETURN(const std::string text, core::DecodeText(argument));
  const bool count_lines = text.find('\n') != std::string::npos;
  return core::ParseJson(text, count_lines ? 1 : 0);
}

}  // namespace

absl::StatusOr<Operand> Operand::Read(const std::string& argument) {
  Operand operand;
  if (argument != "-" && !argument.starts_with('@')) {
    operand.text_ = argument;
    operand.json_ = ParseArgument(argument);
    return operand;
  }
  ASOF_ASSIGN_OR_RETURN(core::Input input,
                        core::Input::Open(argument == "-" ? argument : argument.substr(1)));
  // The text is parsed as it arrives, so that a value which is too large is refused before it has
  // all been read.
  operand.json_ =
      core::ParseJson([&](const core::TakeText& take) { return input.ReadBoundedText(take); });
  ASOF_RETURN_IF_ERROR(Within(input.name(), operand.json_.status()));
  operand.file_ = input.name();
  return operand;
}

bool Operand::is_plain_text() const {
  return file_.empty() && !ToStd(absl::StripLeadingAsciiWhitespace(text_)).starts_with('{');
}

absl::Status Operand::WithJson(const std::function<absl::Status(const core::Json&)>& use) const {
  return Within(file_, json_.ok() ? use(*json_) : json_.status());
}

}  // namespace asof::tools
