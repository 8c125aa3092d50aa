#include "core/schema/path.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "core/limits.h"
#include "core/schema/plan.h"
#include "core/text/names.h"
#include "core/text/utf8.h"
#include "google/protobuf/struct.pb.h"
#include "log/util/status.h"

namespace asof::core {

namespace {

constexpr size_t kUsualPaths = 4;
// The limit is on segments and not on bytes, because renamed fields can make a dump's mask longer
// than it was when it was written.
constexpr size_t kSegmentsMax = kMaskLimit.bytes;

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

std::string InBackticks(std::string_view segment) {
  return Cat("`", absl::StrReplaceAll(ToAbsl(segment), {{"`", "``"}}), "`");
}

// Inserts the fields that a path by JSON keys leaves out, from the Value that `path.segments[i]` is
// the first step into.
void NameFieldsOfValue(PathText& path, size_t i) {
  constexpr size_t kSegmentsPerKey = 3;
  path.depth_max = kStructNestingMax;
  for (; i < path.segments.size() && i <= kStructNestingMax; i += kSegmentsPerKey) {
    const Segment& segment = path.segments[i];
    if (segment.quoted || !IsFieldOfValue(segment.text)) {
      path.segments.insert(&path.segments[i], {Segment{"struct_value"}, Segment{"fields"}});
    } else if (i + 1 == path.segments.size() || path.segments[i + 1].text != "fields") {
      return;
    }
  }
}

}  // namespace

bool NameFieldsOfStruct(const MessagePlan& model, PathText& path) {
  const MessagePlan* plan = &model;
  for (size_t i = 0; plan != nullptr && i < path.segments.size(); ++i) {
    if (plan->well_known == WellKnown::kStruct) {
      const std::string& fields = plan->fields.front().name;
      if (path.segments[i].text != fields) path.segments.insert(&path.segments[i], Segment{fields});
      NameFieldsOfValue(path, i + 2);
      break;
    }
    if (plan->well_known == WellKnown::kValue) {
      NameFieldsOfValue(path, i);
      break;
    }
    if (i + 1 == path.segments.size()) break;
    const FieldPlan* field = plan->is_map_entry
                                 ? plan->Find(kEntryValue)
                                 : plan->FindByName(path.segments[i].text).value_or(nullptr);
    if (field == nullptr) return false;
    plan = field->message;
  }
  return true;
}

absl::StatusOr<std::vector<PathText>> SplitPaths(std::string_view mask) {
  const auto refuse = [&](const auto& why) { return Invalid("the mask ", Quoted(mask), " ", why); };
  if (SkipSpaces(mask).empty()) return refuse("has no paths: name some, or * for all");
  std::vector<PathText> paths;
  paths.reserve(kUsualPaths);
  size_t segments = 0;
  for (std::string_view rest = mask;; rest.remove_prefix(1)) {
    const std::string_view start = rest = SkipSpaces(rest);
    PathText& path = paths.emplace_back();
    for (;; rest.remove_prefix(1)) {
      absl::StatusOr<Segment> segment = TakeSegment(rest);
      if (!segment.ok()) return refuse(segment.status().message());
      if (++segments > kSegmentsMax) return refuse(Cat("is far over the ", kMaskLimit.name));
      path.segments.push_back(*std::move(segment));
      if (!rest.starts_with('.')) break;
    }
    path.text = start.substr(0, start.size() - rest.size());
    rest = SkipSpaces(rest);
    if (rest.empty()) return paths;
    if (!rest.starts_with(',')) return refuse("has backticks that are not around a whole segment");
  }
}

absl::StatusOr<std::vector<PathText>> SplitPaths(const MessagePlan& plan, std::string_view mask) {
  ASOF_ASSIGN_OR_RETURN(std::vector<PathText> paths, SplitPaths(mask));
  for (PathText& path : paths) {
    if (!NameFieldsOfStruct(plan, path)) break;
  }
  return paths;
}

std::string JoinPaths(const std::vector<PathText>& paths) {
  std::string mask;
  for (const PathText& path : paths) {
    const char* separator = mask.empty() ? "" : ",";
    for (const Segment& segment : path.segments) {
      mask.append(std::exchange(separator, "."))
          .append(segment.quoted ? InBackticks(segment.text) : segment.text);
    }
  }
  return mask;
}

bool IsFieldOfValue(std::string_view name) {
  const pb::Descriptor& value = *pb::Value::descriptor();
  return (name.ends_with("_value") && value.FindFieldByName(std::string(name)) != nullptr) ||
         (name.ends_with("Value") && value.FindFieldByCamelcaseName(std::string(name)) != nullptr);
}

bool IsPlainSegment(std::string_view segment) { return IsMadeOf(segment, "_-"); }

void AppendSegment(std::string_view segment, std::string& path, bool quoted) {
  if (!path.empty()) path.push_back('.');
  if (!quoted && IsPlainSegment(segment)) {
    path.append(segment);
  } else {
    path += InBackticks(segment);
  }
}

}  // namespace asof::core
