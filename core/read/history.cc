#include "core/read/history.h"

#include <algorithm>
#include <map>
#include <utility>

#include "core/merge/diff.h"
#include "core/read/cursors.h"
#include "core/read/lineage.h"
#include "log/status.h"

namespace asof::core {
namespace {

using Version = Change<std::string>;

// The version that the base has, if it has one, comes before those of the index.
class Versions {
 public:
  static absl::StatusOr<Versions> Open(std::shared_ptr<Engine> engine, const Target& target,
                                       Time at, Mask mask, bool newest_first) {
    ASOF_ASSIGN_OR_RETURN(log::Journal::Based based, engine->journal().ReadBase(target.key));
    if (based.horizon.is_pruned() && at < based.horizon.last.mark.time) return log::Overtaken();
    return Versions(std::move(engine), target, at, std::move(mask), newest_first, std::move(based));
  }

  // From the index alone: it has no author or comment, and a deletion has no value.
  absl::StatusOr<std::optional<Version>> Next() {
    ASOF_ASSIGN_OR_RETURN(const std::optional<Time> time,
                          base_is_due_ && !newest_first_ ? std::optional<Time>() : times_.Next());
    if (!time && !std::exchange(base_is_due_, false)) return std::nullopt;
    ASOF_ASSIGN_OR_RETURN(std::optional<index::State> state,
                          time ? engine_->index().ReadAt(times_.key(), *time)
                               : std::optional(index::State{base_->state, base_->time}));
    Version version;
    version.type = state ? ChangeType::kUpdated : ChangeType::kDeleted;
    version.time = time ? *time : base_->time;
    version.last_of_commit = true;
    if (state) version.value = mask_.Project(model_, std::move(state->bytes));
    return version;
  }

  bool IsBase(const Version& version) const { return base_ && base_->time == version.time; }
  const std::string& base_state() const { return base_->state; }
  absl::StatusOr<Lineage> BaseLineage() const {
    return Lineage::Of(engine_->catalog(), *base_, *model_.plan);
  }

  // Adds those from the journal.
  absl::Status Complete(Version& version) {
    if (IsBase(version)) {
      ASOF_ASSIGN_OR_RETURN(const Lineage lineage, BaseLineage());
      version.author = lineage.commits.back().author;
      version.comment = lineage.commits.back().comment;
      return absl::OkStatus();
    }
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
  Versions(std::shared_ptr<Engine> engine, const Target& target, Time at, Mask mask,
           bool newest_first, log::Journal::Based based)
      : engine_(std::move(engine)),
        model_(*target.model),
        mask_(std::move(mask)),
        newest_first_(newest_first),
        base_(std::move(based.resource)),
        base_is_due_(base_),
        times_(engine_->index(), target.key, based.horizon.last.mark.time, at, newest_first),
        journal_(engine_->journal()) {}

  std::shared_ptr<Engine> engine_;
  const Model& model_;
  Mask mask_;
  bool newest_first_;
  std::optional<log::BaseResource> base_;
  bool base_is_due_;
  TimeCursor times_;
  log::JournalReader journal_;
};

class HistorySource : public internal::Source<Version> {
 public:
  HistorySource(Versions versions, Time at) : versions_(std::move(versions)), at_(at) {}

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

// A mask can leave a message empty that was not. Such a path gets the last change of all.
absl::Status BlameOnBase(const Versions& versions, const MessagePlan& plan, const OpenPaths& open) {
  ASOF_ASSIGN_OR_RETURN(const Lineage lineage, versions.BaseLineage());
  const auto blame = [](FieldBlame& field, const Signature& commit) {
    field = {field.path, commit.time, commit.author, commit.comment};
  };
  for (const auto& [path, field] : open) blame(*field, lineage.commits.back());
  size_t position = 0;
  for (const FieldDifference& each : Flatten(plan, versions.base_state())) {
    const Signature& commit = lineage.commits[lineage.by_path[position++]];
    if (const auto found = open.find(each.path); found != open.end()) blame(*found->second, commit);
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckHasHistory(const Engine& engine, const Target& target, Time at) {
  ASOF_ASSIGN_OR_RETURN(const log::Journal::Based based, engine.journal().ReadBase(target.key));
  if (based.resource) return absl::OkStatus();
  ASOF_ASSIGN_OR_RETURN(
      const std::vector<Time> first,
      engine.index().FindTimes(target.key, {based.horizon.last.mark.time, at, false, 1}));
  if (!first.empty()) return absl::OkStatus();
  return absl::NotFoundError(based.horizon.is_pruned()
                                 ? Cat("there has been no ", target.Describe(), " since ",
                                       FormatTime(based.horizon.oldest),
                                       ", and what came before is pruned")
                                 : Cat("there has never been a ", target.Describe()));
}

absl::StatusOr<Stream<Version>> StreamHistory(std::shared_ptr<Engine> engine, const Target& target,
                                              Time at, Mask mask, bool newest_first) {
  ASOF_RETURN_IF_ERROR(CheckHasHistory(*engine, target, at));
  ASOF_ASSIGN_OR_RETURN(Versions versions, Versions::Open(std::move(engine), target, at,
                                                          std::move(mask), newest_first));
  return Stream<Version>(std::make_unique<HistorySource>(std::move(versions), at));
}

absl::StatusOr<Blamed<std::string>> Blame(std::shared_ptr<Engine> engine, const Target& target,
                                          Time at, Mask mask) {
  const MessagePlan& plan = *target.model->plan;
  const bool with_key = mask.is_everything();
  ASOF_ASSIGN_OR_RETURN(Versions versions,
                        Versions::Open(std::move(engine), target, at, std::move(mask), true));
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
    if (versions.IsBase(*newer)) {
      ASOF_RETURN_IF_ERROR(BlameOnBase(versions, plan, open));
      break;
    }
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
