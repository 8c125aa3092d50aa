#include "core/read/history.h"

#include <algorithm>
#include <map>
#include <utility>

#include "core/merge/diff.h"
#include "core/read/cursors.h"
#include "log/status.h"

namespace asof::core {
namespace {

using Version = Change<std::string>;

class Versions {
 public:
  Versions(std::shared_ptr<Engine> engine, const Target& target, Time at, Mask mask,
           bool newest_first)
      : engine_(std::move(engine)),
        model_(*target.model),
        mask_(std::move(mask)),
        times_(engine_->index(), target.key, Time(), at, newest_first),
        journal_(engine_->journal()) {}

  // From the index alone: it has no author or comment, and a deletion has no value.
  absl::StatusOr<std::optional<Version>> Next() {
    ASOF_ASSIGN_OR_RETURN(const std::optional<Time> time, times_.Next());
    if (!time) return std::nullopt;
    ASOF_ASSIGN_OR_RETURN(std::optional<index::State> state,
                          engine_->index().ReadAt(times_.key(), *time));
    Version version;
    version.type = state ? ChangeType::kUpdated : ChangeType::kDeleted;
    version.time = *time;
    version.last_of_commit = true;
    if (state) version.value = mask_.Project(model_, std::move(state->bytes));
    return version;
  }

  // Adds those from the journal.
  absl::Status Complete(Version& version) {
    ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, journal_.At(version.time));
    const log::KeyView key = times_.key();
    const auto entry = std::find_if(commit->entries.begin(), commit->entries.end(),
                                    [&](const log::Entry& each) { return each.key == key; });
    if (entry == commit->entries.end()) return DataLoss("the index does not match the journal");
    version.author = commit->author;
    version.comment = commit->comment;
    if (version.type == ChangeType::kDeleted) version.value = entry->payload;
    journal_.Shrink();
    return absl::OkStatus();
  }

 private:
  const std::shared_ptr<Engine> engine_;
  const Model& model_;
  const Mask mask_;
  TimeCursor times_;
  log::JournalReader journal_;
};

class HistorySource : public internal::Source<Version> {
 public:
  HistorySource(std::shared_ptr<Engine> engine, const Target& target, Time at, Mask mask,
                bool newest_first)
      : versions_(std::move(engine), target, at, std::move(mask), newest_first), at_(at) {}

  absl::StatusOr<std::optional<Version>> Next() override {
    ASOF_ASSIGN_OR_RETURN(std::optional<Version> version, versions_.Next());
    if (version) ASOF_RETURN_IF_ERROR(versions_.Complete(*version));
    return version;
  }

  Time read_time() const override { return at_; }

 private:
  Versions versions_;
  const Time at_;
};

using OpenPaths = std::map<std::string, FieldBlame*, std::less<>>;

// Takes out those that a difference at `path` has changed: that path, and a message above it that
// is empty now.
void TakeChanged(std::string_view path, OpenPaths& open, std::vector<FieldBlame*>& changed) {
  for (size_t end = path.size(); end != std::string_view::npos && end > 0;
       end = path.rfind('.', end - 1)) {
    const auto found = open.find(path.substr(0, end));
    if (found == open.end()) continue;
    changed.push_back(found->second);
    open.erase(found);
  }
}

}  // namespace

absl::Status CheckHasHistory(const index::Index& index, const Target& target, Time at) {
  ASOF_ASSIGN_OR_RETURN(const std::vector<Time> first,
                        index.FindTimes(target.key, {Time(), at, false, 1}));
  return first.empty() ? absl::NotFoundError(Cat("there has never been a ", target.Describe()))
                       : absl::OkStatus();
}

absl::StatusOr<Stream<Version>> StreamHistory(std::shared_ptr<Engine> engine, const Target& target,
                                              Time at, Mask mask, bool newest_first) {
  ASOF_RETURN_IF_ERROR(CheckHasHistory(engine->index(), target, at));
  return Stream<Version>(std::make_unique<HistorySource>(std::move(engine), target, at,
                                                         std::move(mask), newest_first));
}

absl::StatusOr<Blamed<std::string>> Blame(std::shared_ptr<Engine> engine, const Target& target,
                                          Time at, Mask mask) {
  const MessagePlan& plan = *target.model->plan;
  const bool with_key = mask.is_everything();
  Versions versions(std::move(engine), target, at, std::move(mask), true);
  ASOF_ASSIGN_OR_RETURN(std::optional<Version> newer, versions.Next());
  if (!newer || newer->type == ChangeType::kDeleted) return target.NotFound(at);
  Blamed<std::string> blamed{{newer->value, newer->time, at}, {}};
  const std::string fields = with_key ? newer->value : target.model->key.Without(newer->value);
  for (FieldDifference& field : Flatten(plan, fields))
    blamed.fields.emplace_back().path = std::move(field.path);
  OpenPaths open;
  for (FieldBlame& field : blamed.fields) open[field.path] = &field;
  // The version that created the resource differs from nothing in all that is left.
  while (!open.empty() && newer) {
    ASOF_ASSIGN_OR_RETURN(std::optional<Version> older, versions.Next());
    std::vector<FieldBlame*> changed;
    for (const FieldDifference& each :
         FindDifferences(plan, older ? std::string_view(older->value) : "", newer->value)) {
      TakeChanged(each.path, open, changed);
    }
    if (!changed.empty()) ASOF_RETURN_IF_ERROR(versions.Complete(*newer));
    for (FieldBlame* field : changed) {
      field->time = newer->time;
      field->author = newer->author;
      field->comment = newer->comment;
    }
    newer = std::move(older);
  }
  return blamed;
}

}  // namespace asof::core
