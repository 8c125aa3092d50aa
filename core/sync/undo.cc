#include "core/sync/undo.h"

#include <set>
#include <utility>

#include "absl/container/btree_map.h"
#include "absl/strings/str_join.h"
#include "core/sync/plan.h"
#include "core/sync/rewind.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

// First finds the resources that the commits wrote, and then rewinds each of them.
class Undoer : public LongCall<Applied> {
 public:
  Undoer(const CallContext& context, Store& store, std::shared_ptr<ReadView> view,
         CommitQuery query, const UndoOptions& undo, WriteOptions options)
      : context_(context),
        store_(store),
        view_(std::move(view)),
        now_(view_->clock().last_commit()),
        walk_(std::in_place, context, *view_, std::move(query)),
        force_(undo.force),
        dry_run_(undo.dry_run),
        options_(std::move(options)) {}

  absl::StatusOr<Applied> Finish() override {
    ASOF_RETURN_IF_ERROR(FindResources());
    ASOF_RETURN_IF_ERROR(RewindResources());
    if (conflict_count_ > 0) return Refusal();
    Applied planned = std::move(plan_).Take(now_);
    if (dry_run_) return planned;
    return Apply(store_, planned, options_);
  }

  size_t held_bytes() const override {
    return (walk_ ? walk_->held_bytes() : 0) + undone_.size() * sizeof(Time) +
           resources_.size() * sizeof(*resources_.begin()) + plan_.held_bytes();
  }

 private:
  static constexpr size_t kConflictsNamedMax = 20;

  struct Written {
    const Model* model;
    Time first;
  };

  absl::Status FindResources() {
    while (walk_) {
      ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, walk_->Next());
      if (commit == nullptr) break;
      ASOF_ASSIGN_OR_RETURN(commit, walk_->ReadWhole());
      undone_.push_back(commit->mark.time);
      for (const log::Entry& entry : commit->entries) {
        if (const Model* const model = walk_->ModelOf(entry.key))
          resources_[log::EncodedKey(entry.key)] = {model, commit->mark.time};
      }
      ASOF_RETURN_IF_ERROR(CheckPlanSize(resources_.size(), 0));
      ASOF_RETURN_IF_ERROR(context_.Check());
    }
    walk_.reset();
    return absl::OkStatus();
  }

  absl::Status RewindResources() {
    for (; !resources_.empty(); resources_.erase(resources_.begin())) {
      const auto& [key, written] = *resources_.begin();
      if (!rewind_)
        rewind_.emplace(view_->index(), *written.model, key, undone_, written.first, now_);
      ASOF_RETURN_IF_ERROR(rewind_->Run(context_));
      if (!force_) NoteConflicts(*rewind_);
      ASOF_RETURN_IF_ERROR(AddToPlan(*written.model, *rewind_));
      rewind_.reset();
    }
    return absl::OkStatus();
  }

  absl::Status AddToPlan(const Model& model, const Rewind& rewind) {
    const Rewind::State& current = rewind.current();
    if (rewind.result() == current) {
      plan_.AddUnchanged();
      return absl::OkStatus();
    }
    return plan_.Add(
        {model.name(), rewind.result() ? *rewind.result() : model.key.Extract(*current),
         current ? std::optional(rewind.changed_at()) : std::nullopt, !rewind.result()});
  }

  void NoteConflicts(const Rewind& rewind) {
    std::set<std::string_view> seen;
    for (const Conflict& conflict : rewind.conflicts()) {
      if (!seen.insert(conflict.path).second || ++conflict_count_ > kConflictsNamedMax) continue;
      const std::string_view happened =
          rewind.current() ? " was deleted or created again" : " was deleted";
      named_.push_back(Cat(conflict.path.empty() ? Cat(rewind.Describe(), happened)
                                                 : Cat(Quoted(conflict.path), " of ",
                                                       rewind.Describe(), " was changed again"),
                           conflict.time ? Cat(" at ", FormatTime(*conflict.time)) : ""));
    }
  }

  absl::Status Refusal() const {
    const size_t more = conflict_count_ - named_.size();
    return FailedPrecondition(
        "nothing was written, since later work is in conflict: ", absl::StrJoin(named_, "; "),
        more > 0 ? Cat("; and ", more, " more") : "",
        "; to overwrite that, force the undo (--force)");
  }

  const CallContext& context_;
  Store& store_;
  const std::shared_ptr<ReadView> view_;
  const Time now_;
  std::optional<CommitWalk> walk_;
  const bool force_;
  const bool dry_run_;
  const WriteOptions options_;

  std::vector<Time> undone_;                             // Newest first.
  absl::btree_map<log::EncodedKey, Written> resources_;  // Those that have yet to be rewound.
  std::optional<Rewind> rewind_;                         // Of the first of those.
  PlanBuilder plan_;
  size_t conflict_count_ = 0;
  std::vector<std::string> named_;
};

}  // namespace

absl::StatusOr<LogOptions> CommitsToUndo(const UndoOptions& undo) {
  if (undo.commit.has_value() == undo.since.has_value())
    return Invalid("say what to undo: either one `commit`, or the commits `since` a time");
  if (undo.commit && undo.until) return Invalid("`until` goes with `since`, and not with `commit`");
  LogOptions which{undo.model, undo.made_by, undo.since, undo.until};
  if (undo.commit) {
    which.until = std::max(*undo.commit, Time());
    which.since = *which.until - log::kTick;
  }
  return which;
}

absl::StatusOr<std::shared_ptr<LongCall<Applied>>> StartUndoing(
    const CallContext& context, Store& store, std::shared_ptr<ReadView> view, CommitQuery query,
    const UndoOptions& undo, const WriteOptions& options) {
  ASOF_RETURN_IF_ERROR(CheckRequestWithNoResource(options));
  return std::make_shared<Undoer>(context, store, std::move(view), std::move(query), undo, options);
}

}  // namespace asof::core
