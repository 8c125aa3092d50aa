#include "server/api/aip/resource.h"

#include <algorithm>
#include <span>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "core/text/utf8.h"
#include "core/wire/time_types.h"
#include "log/util/status.h"
#include "server/api/common/naming.h"

namespace asof::server::api {
namespace {

bool IsVariable(const std::string& segment) { return segment.starts_with('{'); }

// Others are wildcards, or cannot be part of a URL.
bool IsId(std::string_view id) { return !id.empty() && id != "-" && id != "." && id != ".."; }

bool FitsPattern(std::string_view name, std::span<const std::string> pattern) {
  const std::vector<std::string> segments = absl::StrSplit(ToAbsl(name), '/');
  const bool is_open = pattern.back().ends_with("=**}");
  if (is_open ? segments.size() < pattern.size() : segments.size() != pattern.size()) return false;
  for (size_t i = 0; i < segments.size(); ++i) {
    const std::string& wanted = pattern[std::min(i, pattern.size() - 1)];
    if (IsVariable(wanted) ? !IsId(segments[i]) : segments[i] != wanted) return false;
  }
  return true;
}

}  // namespace

AipResource::AipResource(const core::Schema& schema, const core::Model& model, bool is_declared)
    : schema_(schema), model_(model), collection_(PluralOf(*model.plan->descriptor)) {
  collection_.front() = absl::ascii_tolower(static_cast<uint8_t>(collection_.front()));
  const ResourceOption option = ResourceOption::Of(*model.plan->descriptor);
  for (const std::string& pattern : option.patterns) {
    if (pattern != "*") patterns_.push_back(absl::StrSplit(pattern, '/'));
  }
  FieldBinding binding(*model.plan);
  const std::vector<core::KeyColumn>& columns = model.key.columns();
  if (!columns.empty() && columns.front().path.front() == binding.One("name", kString))
    name_ = columns.front().path.front();
  // In a plain model, fields of these names are the user's own.
  if (is_declared || option.is_given) {
    const auto kept = [&](std::string_view name, std::string_view type) -> Field {
      const Field field = binding.One(name, type);
      return field == nullptr || field->oneof >= 0 || model.key.Covers(field->number) ? nullptr
                                                                                      : field;
    };
    etag_ = kept("etag", kString);
    create_time_ = kept("create_time", kTimestamp);
    update_time_ = kept("update_time", kTimestamp);
  }
  output_only_ = OutputOnly(model, {etag_, create_time_, update_time_});
}

std::string AipResource::Show(std::string resource, Time time) const {
  if (etag_ != nullptr)
    resource =
        core::WithField(resource, etag_->number, Cat("\"", time.time_since_epoch().count(), "\""));
  if (update_time_ != nullptr)
    resource = core::WithField(resource, update_time_->number, core::TimestampOf(time));
  return resource;
}

std::string_view AipResource::EtagIn(std::string_view resource) const {
  return etag_ == nullptr ? "" : core::FieldOrEmpty(resource, etag_->number).payload;
}

absl::StatusOr<std::optional<Time>> AipResource::TimeOfEtag(std::string_view etag) {
  if (etag.empty()) return std::nullopt;
  const bool is_quoted = etag.size() > 2 && etag.front() == '"' && etag.back() == '"';
  int64_t nanos = 0;
  if (!absl::SimpleAtoi(ToAbsl(is_quoted ? etag.substr(1, etag.size() - 2) : etag), &nanos))
    return absl::AbortedError(Cat("the etag ", core::Quoted(etag), " is not the resource's"));
  return Time(std::chrono::nanoseconds(nanos));
}

const AipResource::Pattern* AipResource::FindPattern(std::string_view name) const {
  const auto found = std::ranges::find_if(
      patterns_, [&](const Pattern& pattern) { return FitsPattern(name, pattern); });
  return found == patterns_.end() ? nullptr : &*found;
}

std::string AipResource::PatternsText() const {
  return absl::StrJoin(patterns_, " or ", [](std::string* out, const Pattern& pattern) {
    out->append(core::Printable(absl::StrJoin(pattern, "/")));
  });
}

absl::StatusOr<std::string> AipResource::NameFor(std::string_view parent,
                                                 std::string_view id) const {
  if (!IsId(id) || id.find('/') != std::string_view::npos)
    return Invalid("the id ", core::Quoted(id), " cannot be `-`, `.` or `..`, or have a slash");
  const std::string prefix = parent.empty() ? "" : Cat(parent, "/");
  if (patterns_.empty()) {
    const std::vector<std::string> segments = absl::StrSplit(ToAbsl(parent), '/');
    if (parent.empty() || std::ranges::all_of(segments, IsId))
      return Cat(prefix, collection_, "/", id);
    return Invalid("the parent ", core::Quoted(parent), " must name one resource");
  }
  for (const Pattern& pattern : patterns_) {
    if (!IsVariable(pattern.back())) continue;
    std::string name =
        pattern.size() == 1 ? Cat(prefix, id) : Cat(prefix, pattern[pattern.size() - 2], "/", id);
    if (FitsPattern(name, pattern)) return name;
  }
  return Invalid("the parent ", core::Quoted(parent), " does not fit the pattern ", PatternsText());
}

absl::Status AipResource::CheckName(std::string_view resource) const {
  if (name_ == nullptr || patterns_.empty()) return absl::OkStatus();
  const std::string_view name = core::FieldOrEmpty(resource, name_->number).payload;
  if (FindPattern(name) != nullptr) return absl::OkStatus();
  return Invalid("the name ", core::Quoted(name), " does not fit the pattern ", PatternsText());
}

bool AipResource::IsSingleton(std::string_view resource) const {
  if (name_ == nullptr) return false;
  const Pattern* pattern = FindPattern(core::FieldOrEmpty(resource, name_->number).payload);
  return pattern != nullptr && !IsVariable(pattern->back());
}

}  // namespace asof::server::api
