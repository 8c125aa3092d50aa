#include "core/read/blame.h"

#include <utility>
#include <vector>

#include "core/merge/diff.h"
#include "log/util/status.h"

namespace asof::core {

absl::StatusOr<Blamer> Blamer::Start(const CallContext& context, std::shared_ptr<ReadView> view,
                                     const Target& target, Time at, Mask mask) {
  const bool with_key = mask.is_everything();
  ASOF_ASSIGN_OR_RETURN(Versions versions, Versions::Open(std::move(view), target,
                                                          {Time(), at, true}, std::move(mask)));
  Blamer blamer(context, *target.model->plan, std::move(versions));
  ASOF_ASSIGN_OR_RETURN(blamer.newer_, blamer.versions_.Next());
  const std::optional<Versions::Version>& newest = blamer.newer_;
  if (!newest || newest->type == ChangeType::kDeleted) return target.NotFound(at);
  blamer.blamed_.resource = {newest->value, newest->time, at};
  blamer.held_bytes_ = 2 * newest->value.size();
  const std::string fields = with_key ? newest->value : target.model->key.Without(newest->value);
  for (FieldDifference& field : Flatten(blamer.plan_, fields)) {
    blamer.held_bytes_ += 2 * (sizeof(FieldBlame) + field.path.size());
    blamer.open_[field.path] = blamer.blamed_.fields.size();
    blamer.blamed_.fields.emplace_back().path = std::move(field.path);
  }
  return blamer;
}

absl::StatusOr<Blamed<std::string>> Blamer::Finish() {
  while (!open_.empty() && newer_) {
    ASOF_RETURN_IF_ERROR(BlameOnNext());
    ASOF_RETURN_IF_ERROR(context_.Check());
  }
  return std::move(blamed_);
}

absl::Status Blamer::BlameOnNext() {
  if (const std::optional<StepsBack::Step> step = versions_.NextStep())
    return BlameOn(step->time, step->before, step->after);
  if (versions_.IsBase(*newer_)) return BlameOnBase();
  ASOF_ASSIGN_OR_RETURN(const bool takes_steps, versions_.StartSteps(newer_->time));
  ASOF_ASSIGN_OR_RETURN(std::optional<Versions::Version> older, versions_.Next());
  // The version that created the resource differs from nothing in all that is left.
  if (!takes_steps)
    ASOF_RETURN_IF_ERROR(
        BlameOn(newer_->time, older ? std::string_view(older->value) : "", newer_->value));
  newer_ = std::move(older);
  return absl::OkStatus();
}

absl::Status Blamer::BlameOn(Time time, std::string_view before, std::string_view after) {
  std::vector<size_t> changed;
  for (const FieldDifference& each : FindDifferences(plan_, before, after)) {
    // A difference changes its path, and a message above it that is empty now.
    const std::string_view path = each.path;
    for (size_t end = path.size(); end != std::string_view::npos && end > 0;
         end = path.rfind('.', end - 1)) {
      const auto found = open_.find(path.substr(0, end));
      if (found != open_.end()) changed.push_back(open_.extract(found).mapped());
    }
    // Where a Struct's value has become an object, it changes all the paths within that too.
    const std::string within = Cat(path, ".");
    for (auto next = open_.lower_bound(within);
         next != open_.end() && next->first.starts_with(within); next = open_.erase(next))
      changed.push_back(next->second);
  }
  if (changed.empty()) return absl::OkStatus();
  Versions::Version version;
  version.type = ChangeType::kUpdated;
  version.time = time;
  ASOF_RETURN_IF_ERROR(versions_.Complete(version));
  for (const size_t place : changed) {
    FieldBlame& field = blamed_.fields[place];
    field.time = time;
    field.author = version.author;
    field.comment = version.comment;
  }
  return absl::OkStatus();
}

// A mask can leave a message empty that was not. Such a path gets the last change of all.
absl::Status Blamer::BlameOnBase() {
  ASOF_ASSIGN_OR_RETURN(const FieldBlameMap field_blame, versions_.BaseFieldBlame());
  const auto blame = [this](size_t place, const Signature& commit) {
    FieldBlame& field = blamed_.fields[place];
    field = {field.path, commit.time, commit.author, commit.comment};
  };
  for (const auto& [path, place] : open_) blame(place, field_blame.commits.back());
  size_t position = 0;
  for (const FieldDifference& each : Flatten(plan_, versions_.base_state())) {
    const Signature& commit = field_blame.commits[field_blame.by_path[position++]];
    if (const auto found = open_.find(each.path); found != open_.end())
      blame(found->second, commit);
  }
  open_.clear();
  return absl::OkStatus();
}

}  // namespace asof::core
