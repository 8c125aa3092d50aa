#include "core/merge/path.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "core/text/utf8.h"
#include "log/status.h"

namespace asof::core {

namespace {

constexpr size_t kUsualPaths = 4;

std::string_view SkipSpaces(std::string_view text) {
  return ToStd(absl::StripLeadingAsciiWhitespace(ToAbsl(text)));
}

absl::StatusOr<Segment> TakeSegment(std::string_view& text) {
  Segment segment;
  segment.quoted = text.starts_with('`');
  if (!segment.quoted) {
    std::string_view plain(text.begin(), std::ranges::find_if(text, [](char c) {
                             return c == '.' || c == ',' || c == '`';
                           }));
    if (!text.substr(plain.size()).starts_with('.'))
      plain = ToStd(absl::StripTrailingAsciiWhitespace(ToAbsl(plain)));
    if (plain.empty()) return Invalid("has an empty segment");
    text.remove_prefix(plain.size());
    segment.text = plain;
    return segment;
  }
  while (true) {
    const size_t close = text.find('`', 1);
    if (close == std::string_view::npos) return Invalid("has a backtick that is not closed");
    segment.text += text.substr(1, close - 1);
    text.remove_prefix(close + 1);
    if (!text.starts_with('`')) return segment;
    segment.text += '`';
  }
}

}  // namespace

absl::StatusOr<std::vector<PathText>> SplitPaths(std::string_view mask) {
  const auto refuse = [&](const auto& why) { return Invalid("the mask ", Quoted(mask), " ", why); };
  if (SkipSpaces(mask).empty()) return refuse("has no paths: name some, or * for all");
  std::vector<PathText> paths;
  paths.reserve(kUsualPaths);
  for (std::string_view rest = mask;; rest.remove_prefix(1)) {
    const std::string_view start = rest = SkipSpaces(rest);
    PathText& path = paths.emplace_back();
    for (;; rest.remove_prefix(1)) {
      absl::StatusOr<Segment> segment = TakeSegment(rest);
      if (!segment.ok()) return refuse(segment.status().message());
      path.segments.push_back(*std::move(segment));
      if (!rest.starts_with('.')) break;
    }
    path.text = start.substr(0, start.size() - rest.size());
    rest = SkipSpaces(rest);
    if (rest.empty()) return paths;
    if (!rest.starts_with(',')) return refuse("has backticks that are not around a whole segment");
  }
}

void AppendSegment(std::string_view segment, std::string& path) {
  const auto is_plain = [](char c) {
    return absl::ascii_isalnum(static_cast<unsigned char>(c)) || c == '_' || c == '-';
  };
  if (!path.empty()) path.push_back('.');
  if (!segment.empty() && std::all_of(segment.begin(), segment.end(), is_plain)) {
    path.append(segment);
  } else {
    path += Cat("`", absl::StrReplaceAll(ToAbsl(segment), {{"`", "``"}}), "`");
  }
}

}  // namespace asof::core
