#include "server/api/aip/name_pattern.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::server::api {
namespace {

std::vector<std::string> SegmentsOf(std::string_view text) {
  if (text.empty()) return {};
  return absl::StrSplit(ToAbsl(text), '/');
}

bool IsVariable(const std::string& segment) {
  return segment.starts_with('{') || segment.starts_with('*');
}

}  // namespace

NamePattern::NamePattern(std::string_view text) : segments_(SegmentsOf(text)) {}

// Others are wildcards, or cannot be part of a URL.
bool NamePattern::IsId(std::string_view id) {
  return !id.empty() && id != "-" && id != "." && id != "..";
}

std::string_view NamePattern::WithoutService(std::string_view name) {
  const size_t end = name.starts_with("//") ? name.find('/', 2) : std::string_view::npos;
  return end == std::string_view::npos ? name : name.substr(end + 1);
}

bool NamePattern::IsName(std::string_view text) {
  const std::vector<std::string> segments = SegmentsOf(WithoutService(text));
  return segments.size() >= 2 && std::ranges::none_of(segments, &std::string::empty) &&
         std::ranges::none_of(segments.front(), [](char each) {
           return absl::ascii_isspace(static_cast<uint8_t>(each));
         });
}

std::string NamePattern::Text() const { return absl::StrJoin(segments_, "/"); }

std::string NamePattern::Shape() const {
  return absl::StrJoin(segments_, "/", [](std::string* out, const std::string& segment) {
    out->append(IsVariable(segment) ? "*" : segment);
  });
}

std::string NamePattern::IdName() const {
  if (empty() || !segments_.back().starts_with('{')) return "";
  return segments_.back().substr(1, segments_.back().find_first_of("=}") - 1);
}

bool NamePattern::IsSingleton() const { return !empty() && !IsVariable(segments_.back()); }

NamePattern NamePattern::Parent() const {
  NamePattern parent = *this;
  parent.segments_.resize(size() - std::min<size_t>(size(), IsSingleton() ? 1 : 2));
  return parent;
}

bool NamePattern::IsUnder(const NamePattern& ancestor) const {
  return Shape().starts_with(ancestor.Shape() + "/");
}

bool NamePattern::Fits(std::string_view name, Wildcards wildcards) const {
  const std::vector<std::string> given = SegmentsOf(name);
  const bool is_open = !empty() && segments_.back().find("**") != std::string::npos;
  if (is_open ? given.size() < size() : given.size() != size()) return false;
  for (size_t i = 0; i < given.size(); ++i) {
    const std::string& wanted = segments_[std::min(i, size() - 1)];
    if (wildcards == Wildcards::kAllowed && i > 0 && given[i] == "-") continue;
    if (IsVariable(wanted) ? !IsId(given[i]) : given[i] != wanted) return false;
  }
  return true;
}

std::optional<std::string> NamePattern::Complete(std::string_view name, Wildcards wildcards) const {
  std::vector<std::string> segments = SegmentsOf(name);
  while (segments.size() < size() && !IsVariable(segments_[segments.size()]))
    segments.push_back(segments_[segments.size()]);
  std::string whole = absl::StrJoin(segments, "/");
  return Fits(whole, wildcards) ? std::optional(std::move(whole)) : std::nullopt;
}

std::optional<std::string> NamePattern::StartOf(std::string_view name) const {
  std::vector<std::string> segments = SegmentsOf(name);
  segments.resize(std::min(segments.size(), size()));
  std::string start = absl::StrJoin(segments, "/");
  return Fits(start) ? std::optional(std::move(start)) : std::nullopt;
}

std::string NamePattern::NameUnder(std::string_view parent, std::string_view id) const {
  const std::string prefix = parent.empty() ? "" : Cat(parent, "/");
  if (IsSingleton()) return prefix + segments_.back();
  return size() == 1 ? Cat(prefix, id) : Cat(prefix, segments_[size() - 2], "/", id);
}

std::string PatternsText(const std::vector<NamePattern>& patterns) {
  return absl::StrJoin(patterns, " or ", [](std::string* out, const NamePattern& pattern) {
    out->append(core::Printable(pattern.Text()));
  });
}

}  // namespace asof::server::api
