#include "tools/asof/view/terminal.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <cwchar>

#include "absl/strings/str_format.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "tools/common/environment.h"

namespace asof::tools {
namespace {

constexpr size_t kColumnsDefault = 100;

size_t TakeWidth(std::string_view& text) {
  const int width = wcwidth(static_cast<wchar_t>(core::TakeCharacter(text).value_or('?')));
  return width < 0 ? 1 : static_cast<size_t>(width);
}

}  // namespace

size_t TerminalColumns(int descriptor) {
  winsize size{};
  return ioctl(descriptor, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col
                                                                      : kColumnsDefault;
}

bool IsCapableTerminal(int descriptor) {
  return isatty(descriptor) != 0 && Environment("TERM") != "dumb";
}

std::string Paint(Style style, std::string_view text) {
  static const bool kColor = IsCapableTerminal(STDOUT_FILENO) && Environment("NO_COLOR").empty();
  if (!kColor || style == Style::kPlain || text.empty()) return std::string(text);
  return Cat("\x1b[", static_cast<int>(style), "m", text, "\x1b[0m");
}

size_t DisplayWidth(std::string_view text) {
  size_t width = 0;
  while (!text.empty()) width += TakeWidth(text);
  return width;
}

std::string Shorten(std::string_view text, size_t width) {
  size_t kept = 0;
  size_t used = 0;
  for (std::string_view rest = text; !rest.empty();) {
    used += TakeWidth(rest);
    if (used > width) return Cat(text.substr(0, kept), "…");
    if (used < width) kept = text.size() - rest.size();
  }
  return std::string(text);
}

std::string Pad(std::string_view text, size_t width) {
  return std::string(text).append(width - std::min(width, DisplayWidth(text)), ' ');
}

std::string WithCommas(size_t number) {
  std::string digits = Cat(number);
  for (size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, 1, ',');
  return digits;
}

std::string Counting(size_t number, std::string_view noun) {
  return Cat(WithCommas(number), " ", noun, number == 1 ? "" : "s");
}

std::string Size(uint64_t bytes) {
  auto size = static_cast<double>(bytes) / 1000;
  std::string_view units = "kMGT";
  for (; size >= 1000 && units.size() > 1; size /= 1000) units.remove_prefix(1);
  return absl::StrFormat("%.1f %cB", size, units.front());
}

std::string UpTo(Time last) {
  return last == Time() ? "" : ", up to " + Paint(Style::kYellow, FormatTime(last));
}

}  // namespace asof::tools
