#include "tools/asof/io/operand.h"

#include "absl/strings/ascii.h"
#include "core/text/input.h"
#include "log/status.h"

namespace asof::tools {

absl::StatusOr<Operand> Operand::Read(const std::string& argument) {
  Operand operand;
  if (argument != "-" && !argument.starts_with('@')) {
    operand.text_ = argument;
    return operand;
  }
  ASOF_ASSIGN_OR_RETURN(core::Input input,
                        core::Input::Open(argument == "-" ? argument : argument.substr(1)));
  absl::StatusOr<std::string> text = input.ReadText();
  ASOF_RETURN_IF_ERROR(Within(input.name(), text.status()));
  operand.text_ = *std::move(text);
  operand.file_ = input.name();
  return operand;
}

bool Operand::is_plain_text() const {
  return file_.empty() && !ToStd(absl::StripLeadingAsciiWhitespace(text_)).starts_with('{');
}

absl::Status Operand::WithJson(const std::function<absl::Status(const core::Json&)>& use) const {
  ASOF_ASSIGN_OR_RETURN(const std::string text, file_.empty() ? core::DecodeText(text_) : text_);
  const bool count_lines = !file_.empty() || text.find('\n') != std::string::npos;
  const absl::StatusOr<core::Json> json = core::ParseJson(text, count_lines ? 1 : 0);
  return Within(file_, json.ok() ? use(*json) : json.status());
}

}  // namespace asof::tools
