#include "tools/sql/times.h"

#include <algorithm>
#include <numeric>

#include "log/util/status.h"

namespace asof::sql {
namespace {

std::string_view ShortestTimeText(std::string_view text) {
  if (text.ends_with('Z')) text.remove_suffix(1);
  if (text.find('.') == std::string_view::npos) return text;
  text = text.substr(0, text.find_last_not_of('0') + 1);
  if (text.ends_with('.')) text.remove_suffix(1);
  return text;
}

}  // namespace

int CompareTimeTexts(std::string_view a, std::string_view b) {
  return ShortestTimeText(a).compare(ShortestTimeText(b));
}

Time FirstTimeNotBelow(std::string_view text) {
  int64_t low = INT64_MIN;
  for (int64_t high = INT64_MAX; low < high;) {
    const int64_t middle = std::midpoint(low, high);
    if (CompareTimeTexts(FormatTime(Time(std::chrono::nanoseconds(middle))), text) < 0) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return Time(std::chrono::nanoseconds(low));
}

absl::StatusOr<Time> TimeOfArgument(const Instant& instant,
                                    const std::optional<std::string>& text) {
  if (!text || *text == "now") return instant.time();
  ASOF_ASSIGN_OR_RETURN(const Time at, instant.store().ParseTime(*text));
  return std::min(at, instant.time());
}

}  // namespace asof::sql
