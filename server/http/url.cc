#include "server/http/url.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::server {
namespace {

// Decodes percent escapes, or returns nothing if one is malformed. A value that spans several path
// segments `keeps_slashes` escaped, so that they can be told from its separators.
std::optional<std::string> Unescape(std::string_view text, bool keeps_slashes) {
  std::string out;
  for (size_t i = 0; i < text.size(); ++i) {
    const std::string_view digits = text.substr(i + 1, 2);
    if (text[i] != '%' || (keeps_slashes && absl::EqualsIgnoreCase(ToAbsl(digits), "2f"))) {
      out += text[i];
      continue;
    }
    if (digits.size() != 2 || !std::ranges::all_of(digits, absl::ascii_isxdigit))
      return std::nullopt;
    out += absl::HexStringToBytes(ToAbsl(digits));
    i += 2;
  }
  return out;
}

}  // namespace

absl::StatusOr<Parameters> ParseQuery(std::string_view query) {
  Parameters parameters;
  for (const absl::string_view each : absl::StrSplit(ToAbsl(query), '&', absl::SkipEmpty())) {
    std::pair<std::string, std::string> raw = absl::StrSplit(each, absl::MaxSplits('=', 1));
    std::ranges::replace(raw.first, '+', ' ');
    std::ranges::replace(raw.second, '+', ' ');
    const std::optional<std::string> name = Unescape(raw.first, false);
    const std::optional<std::string> value = Unescape(raw.second, false);
    if (!name || !value)
      return Invalid("the parameter ", core::Quoted(ToStd(each)),
                     " has a % with no two hex digits after it");
    parameters.emplace_back(*name, *value);
  }
  return parameters;
}

std::optional<PathTemplate> PathTemplate::Parse(std::string_view text) {
  PathTemplate parsed;
  const size_t colon = text.rfind(':');
  if (colon != std::string_view::npos &&
      text.find_first_of("/}", colon) == std::string_view::npos) {
    parsed.verb_ = text.substr(colon);
    text = text.substr(0, colon);
  }
  while (text.starts_with('/')) {
    text.remove_prefix(1);
    const bool is_variable = text.starts_with('{');
    const size_t end = text.find(is_variable ? '}' : '/');
    if (!is_variable) {
      text.remove_prefix(parsed.segments_.emplace_back(text.substr(0, end)).size());
      continue;
    }
    if (end == std::string_view::npos) return std::nullopt;
    const std::pair<std::string, std::string> parts =
        absl::StrSplit(ToAbsl(text.substr(1, end - 1)), absl::MaxSplits('=', 1));
    const size_t begin = parsed.segments_.size();
    for (const absl::string_view segment :
         absl::StrSplit(parts.second.empty() ? "*" : parts.second, '/'))
      parsed.segments_.emplace_back(segment);
    parsed.variables_.push_back({parts.first, begin, parsed.segments_.size()});
    text.remove_prefix(end + 1);
  }
  if (!text.empty() || parsed.segments_.empty() || std::ranges::count(parsed.segments_, "**") > 1)
    return std::nullopt;
  return parsed;
}

std::optional<Parameters> PathTemplate::Match(std::string_view path) const {
  if (!path.starts_with('/') || !path.ends_with(verb_)) return std::nullopt;
  const std::vector<absl::string_view> given =
      absl::StrSplit(ToAbsl(path.substr(1, path.size() - 1 - verb_.size())), '/');
  const auto open = static_cast<size_t>(std::ranges::find(segments_, "**") - segments_.begin());
  if (open == segments_.size() ? given.size() != segments_.size()
                               : given.size() + 1 < segments_.size())
    return std::nullopt;
  const auto place_of = [&](size_t i) {
    return i <= open ? i : i + given.size() - segments_.size();
  };
  for (size_t i = 0; i < segments_.size(); ++i) {
    if (i != open &&
        (segments_[i] == "*" ? given[place_of(i)].empty() : given[place_of(i)] != segments_[i]))
      return std::nullopt;
  }
  Parameters values;
  for (const Variable& variable : variables_) {
    const bool is_one = variable.end == variable.begin + 1 && variable.begin != open;
    const auto at = [&](size_t i) { return given.begin() + static_cast<ptrdiff_t>(place_of(i)); };
    const std::optional<std::string> value =
        Unescape(absl::StrJoin(at(variable.begin), at(variable.end), "/"), !is_one);
    if (!value) return std::nullopt;
    values.emplace_back(variable.field, *value);
  }
  return values;
}

std::pair<bool, ptrdiff_t> PathTemplate::Specificity() const {
  const auto literals = std::ranges::count_if(
      segments_, [](const std::string& each) { return !each.starts_with('*'); });
  return {!verb_.empty(), 2 * literals - std::ranges::count(segments_, "**")};
}

}  // namespace asof::server
