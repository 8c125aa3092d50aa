#include "server/api/aip/names.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "core/text/utf8.h"
#include "core/write/batch.h"
#include "log/util/status.h"
#include "server/api/common/naming.h"

namespace asof::server::api {

ResourceNames::ResourceNames(const core::Model& model, std::vector<NamePattern> patterns)
    : model_(model),
      name_(model.NameField()),
      parent_(FieldBinding(*model.plan).One("parent", kString)),
      patterns_(name_ != nullptr ? std::move(patterns) : std::vector<NamePattern>()),
      collection_(PluralOf(*model.plan->descriptor)) {
  collection_.front() = absl::ascii_tolower(static_cast<uint8_t>(collection_.front()));
}

std::string_view ResourceNames::In(std::string_view resource) const {
  return name_ == nullptr ? "" : core::FieldOrEmpty(resource, name_->number).payload;
}

std::string ResourceNames::With(std::string_view resource, std::string_view name) const {
  return core::WithField(resource, name_->number, name);
}

const NamePattern* ResourceNames::PatternOf(std::string_view name) const {
  const auto found =
      std::ranges::find_if(patterns_, [&](const NamePattern& each) { return each.Fits(name); });
  return found == patterns_.end() ? nullptr : &*found;
}

bool ResourceNames::IsSingleton(std::string_view name) const {
  const NamePattern* const pattern = PatternOf(name);
  return pattern != nullptr && pattern->IsSingleton();
}

absl::Status ResourceNames::Check(std::string_view name) const {
  if (patterns_.empty() || PatternOf(name) != nullptr) return absl::OkStatus();
  return Invalid("the name ", core::Quoted(name), " does not fit the pattern ",
                 PatternsText(patterns_));
}

absl::StatusOr<std::string> ResourceNames::NameFor(std::string_view parent, std::string_view id,
                                                   bool is_id_made_up) const {
  if (!NamePattern::IsId(id) || id.find('/') != std::string_view::npos)
    return Invalid("the id ", core::Quoted(id), " cannot be `-`, `.` or `..`, or have a slash");
  if (patterns_.empty()) {
    const std::vector<std::string> segments = absl::StrSplit(ToAbsl(parent), '/');
    if (parent.empty() || std::ranges::all_of(segments, NamePattern::IsId))
      return Cat(parent, parent.empty() ? "" : "/", collection_, "/", id);
    return Invalid("the parent ", core::Quoted(parent), " must name one resource");
  }

  // A pattern with an id is better than a singleton's, and one that needs no literals added is
  // best.
  std::optional<std::string> best;
  int best_rank = -1;
  for (const NamePattern& pattern : patterns_) {
    const std::optional<std::string> whole = pattern.Parent().Complete(parent, Wildcards::kRefused);
    if (!whole || (pattern.IsSingleton() && !is_id_made_up)) continue;
    const int rank = (pattern.IsSingleton() ? 0 : 2) + (*whole == parent ? 1 : 0);
    if (rank <= best_rank) continue;
    best = pattern.NameUnder(*whole, id);
    best_rank = rank;
  }
  if (!best) return UnfitParent(parent);
  return *std::move(best);
}

std::optional<std::string> ResourceNames::FitParent(std::string_view parent,
                                                    Wildcards wildcards) const {
  std::optional<std::string> completed;
  for (const NamePattern& pattern : patterns_) {
    std::optional<std::string> whole = pattern.Parent().Complete(parent, wildcards);
    // A pattern may end in a collection and a fixed id, whose parent comes before both.
    if (whole == parent ||
        (whole && pattern.IsSingleton() && pattern.Parent().Parent().Fits(parent, wildcards)))
      return std::string(parent);
    if (!completed) completed = std::move(whole);
  }
  return completed;
}

absl::Status ResourceNames::UnfitParent(std::string_view parent) const {
  return Invalid("the parent ", core::Quoted(parent), " does not fit the pattern ",
                 PatternsText(patterns_));
}

bool ResourceNames::IsInField(std::string_view parent) const {
  if (parent_ == nullptr || parent.empty()) return false;
  return name_ == nullptr ||
         (FitParent("", Wildcards::kRefused) && !FitParent(parent, Wildcards::kAllowed));
}

absl::Status ResourceNames::CheckParent(std::string_view parent) const {
  if (!patterns_.empty() && !IsInField(parent))
    return FitParent(parent, Wildcards::kAllowed) ? absl::OkStatus() : UnfitParent(parent);
  if (NamePattern::IsName(parent)) return absl::OkStatus();
  return Invalid("the parent ", core::Quoted(parent), " is not the name of a resource");
}

absl::Status ResourceNames::CheckParents(const std::string& own, const std::string& shared,
                                         const core::Target& target) const {
  if (!own.empty() && !shared.empty() && own != shared)
    return core::CheckParents(own, shared, target);
  const std::string& parent = own.empty() ? shared : own;
  if (parent.empty()) return absl::OkStatus();
  if (model_.strict) ASOF_RETURN_IF_ERROR(CheckParent(parent));
  if (IsInField(parent)) return absl::OkStatus();
  const std::optional<std::string> whole = FitParent(parent, Wildcards::kAllowed);
  // This also covers a singleton whose parent's name ends in a literal.
  const std::string_view name = In(target.value);
  if (const NamePattern* const pattern = PatternOf(name);
      pattern != nullptr && whole && pattern->Parent().StartOf(name) == whole)
    return absl::OkStatus();
  return core::CheckParents("", whole.value_or(parent), target);
}

}  // namespace asof::server::api
