#include "tools/asof/io/output.h"

#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>

#include "core/json/json.h"
#include "core/json/print.h"
#include "log/status.h"

namespace asof::tools {

absl::Status PrintLine(std::string_view line) {
  if ((!line.empty() && std::fwrite(line.data(), line.size(), 1, stdout) != 1) ||
      std::fputc('\n', stdout) == EOF) {
    return SystemError("standard output", errno);
  }
  return absl::OkStatus();
}

absl::Status FlushOutput() {
  return std::fflush(stdout) == 0 ? absl::OkStatus() : SystemError("standard output", errno);
}

bool OutputIsFile() {
  struct stat info {};
  return fstat(STDOUT_FILENO, &info) == 0 && S_ISREG(info.st_mode);
}

bool OutputIsClosed() {
  pollfd output{.fd = STDOUT_FILENO, .events = 0, .revents = 0};
  return poll(&output, 1, 0) > 0;
}

std::string& JsonLine::Member(std::string_view name) {
  if (text_.size() > 1) text_.push_back(',');
  core::AppendJsonString(name, text_);
  return text_ += ':';
}

JsonLine& JsonLine::Add(std::string_view name, std::string_view text) {
  core::AppendJsonString(text, Member(name));
  return *this;
}

JsonLine& JsonLine::Add(std::string_view name, const std::vector<std::string>& texts) {
  Member(name) += '[';
  for (const std::string& text : texts) {
    if (&text != texts.data()) text_ += ',';
    core::AppendJsonString(text, text_);
  }
  text_ += ']';
  return *this;
}

JsonLine& JsonLine::Add(std::string_view name, const core::MessagePlan& plan,
                        std::string_view message) {
  core::AppendJson(plan, message, Member(name));
  return *this;
}

JsonLine& JsonLine::AddUnlessEmpty(std::string_view name, std::string_view text) {
  return text.empty() ? *this : Add(name, text);
}

JsonLine& JsonLine::AddField(std::string_view name, const core::FieldPlan& field,
                             std::string_view run) {
  if (!run.empty()) core::AppendFieldJson(field, run, Member(name));
  return *this;
}

JsonLine& JsonLine::AddJson(std::string_view name, std::string_view json) {
  Member(name) += json;
  return *this;
}

}  // namespace asof::tools
