#include "core/read/commit_log.h"

#include <algorithm>
#include <utility>

#include "absl/container/btree_map.h"
#include "core/proof/rewrites.h"
#include "core/read/compare.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

// Goes through each commit's entries once to count them, and again if its changes are wanted. It
// can be paused after any entry, since one commit can have a million. The counts of a large commit
// are remembered, so that a later log needs only its outline.
class LogSource : public internal::Source<LoggedCommit> {
 public:
  LogSource(const CallContext& context, std::shared_ptr<ReadView> view, CommitQuery query,
            std::shared_ptr<const Selector> selector, const LogOptions& options)
      : context_(context),
        view_(std::move(view)),
        until_(query.until),
        walk_(context, *view_, std::move(query)),
        selector_(std::move(selector)),
        commits_left_(options.limit.value_or(UINT64_MAX)),
        with_changes_(options.changes) {}

  absl::StatusOr<std::optional<LoggedCommit>> Next() override {
    while (true) {
      if (commit_ == nullptr) {
        if (commits_left_ == 0) return std::nullopt;
        ASOF_ASSIGN_OR_RETURN(commit_, walk_.Next());
        if (commit_ == nullptr) return std::nullopt;
        ASOF_RETURN_IF_ERROR(StartCommit());
      }
      ASOF_RETURN_IF_ERROR(CountEntries());
      if (!counts_.empty() || !selector_) break;
      commit_ = nullptr;  // None of its resources passes the filter.
      ASOF_RETURN_IF_ERROR(context_.Check());
    }
    ASOF_RETURN_IF_ERROR(CompareEntries());
    change_bytes_ = 0;
    LoggedCommit item{{},
                      commit_->mark.time,
                      std::string(commit_->author),
                      std::string(commit_->comment),
                      std::exchange(changes_, {}),
                      compared_ < commit_->entries.size()};
    AddCountsTo(item);
    ASOF_ASSIGN_OR_RETURN(item.rewrite, RewriteIn(*commit_));
    if (!item.continues) {
      commit_ = nullptr;
      --commits_left_;
    }
    return item;
  }

  Time read_time() const override { return until_; }
  size_t held_bytes() const override { return walk_.held_bytes() + change_bytes_; }

 private:
  static constexpr size_t kItemBytes = 256 << 10;

  // Null if the entry is of another model, or its key cannot pass the filter.
  const Model* ModelOf(const log::Entry& entry) const {
    return selector_ && !selector_->MayPass(entry.key) ? nullptr : walk_.ModelOf(entry.key);
  }

  absl::Status StartCommit() {
    counts_.clear();
    const bool is_memorable = walk_.outline() != nullptr && !selector_;
    const bool is_counted = is_memorable && RecallCounts(*walk_.outline());
    must_remember_ = is_memorable && !is_counted;
    if (!is_counted || with_changes_) {
      ASOF_ASSIGN_OR_RETURN(commit_, walk_.ReadWhole());
    }
    counted_ = is_counted ? commit_->entries.size() : 0;
    compared_ = with_changes_ ? 0 : commit_->entries.size();
    return absl::OkStatus();
  }

  // Returns whether all were remembered. If not, it leaves the counts empty.
  bool RecallCounts(const log::Outline& outline) {
    for (const log::Outline::Part& part : outline.parts) {
      const Model* const model = walk_.ModelOf(part.lowest_key);
      if (model == nullptr) continue;
      const std::optional<ChangeCounts> counts =
          view_->large_counts().Find({outline.mark.time, model->id});
      if (!counts) {
        counts_.clear();
        return false;
      }
      counts_[model] = *counts;
    }
    return true;
  }

  void AddCountsTo(LoggedCommit& item) const {
    item.models.reserve(counts_.size());
    for (const auto& [model, counts] : counts_) {
      item.created += counts.created;
      item.updated += counts.updated;
      item.deleted += counts.deleted;
      item.models.push_back(model->name());
    }
    std::ranges::sort(item.models);
  }

  absl::StatusOr<Difference<std::string>> ReadAround(const log::Entry& entry) const {
    return ReadBoth(view_->index(), entry.key, commit_->mark.time - log::kTick, commit_->mark.time);
  }

  absl::Status Count(const Model& model, const log::Entry& entry) {
    const bool deletes = entry.kind == log::UpdateKind::kDelete;
    const auto count = [&](bool existed) {
      ChangeCounts& counts = counts_[&model];
      ++(deletes ? counts.deleted : existed ? counts.updated : counts.created);
      return absl::OkStatus();
    };
    if (selector_) {
      ASOF_ASSIGN_OR_RETURN(const Difference<std::string> states, ReadAround(entry));
      if (!PassesEither(*selector_, entry.key, states)) return absl::OkStatus();
      return count(states.before.has_value());
    }
    if (deletes) return count(true);
    return view_->index().Gather(
        entry.key, commit_->mark.time - log::kTick,
        [&](const index::Replay& before) { return count(before.exists()); });
  }

  absl::Status CountEntries() {
    while (counted_ < commit_->entries.size()) {
      const log::Entry& entry = commit_->entries[counted_++];
      const Model* const model = ModelOf(entry);
      if (model == nullptr) continue;
      ASOF_RETURN_IF_ERROR(Count(*model, entry));
      ASOF_RETURN_IF_ERROR(context_.Check());
    }
    if (!std::exchange(must_remember_, false)) return absl::OkStatus();
    for (const auto& [model, counts] : counts_)
      view_->large_counts().Add({commit_->mark.time, model->id}, counts);
    return absl::OkStatus();
  }

  absl::Status CompareEntries() {
    while (compared_ < commit_->entries.size()) {
      const log::Entry& entry = commit_->entries[compared_];
      const Model* const model = ModelOf(entry);
      if (model != nullptr && change_bytes_ >= kItemBytes) break;
      ++compared_;
      if (model == nullptr) continue;
      ASOF_ASSIGN_OR_RETURN(Difference<std::string> difference, ReadAround(entry));
      if (difference.before != difference.after &&
          (!selector_ || PassesEither(*selector_, entry.key, difference))) {
        AddPaths(*model, difference);
        change_bytes_ += sizeof(LoggedChange) +
                         (difference.before ? difference.before->size() : 0) +
                         (difference.after ? difference.after->size() : 0);
        changes_.push_back({std::move(difference), model->name()});
      }
      ASOF_RETURN_IF_ERROR(context_.Check());
    }
    return absl::OkStatus();
  }

  const CallContext& context_;
  const std::shared_ptr<ReadView> view_;
  const Time until_;
  CommitWalk walk_;
  const std::shared_ptr<const Selector> selector_;
  uint64_t commits_left_;
  const bool with_changes_;

  // The commit that is being read, and how many of its entries each pass has left behind.
  const log::Commit* commit_ = nullptr;
  size_t counted_ = 0;
  size_t compared_ = 0;
  absl::btree_map<const Model*, ChangeCounts> counts_;
  bool must_remember_ = false;
  std::vector<LoggedChange> changes_;
  size_t change_bytes_ = 0;
};

}  // namespace

Stream<LoggedCommit> StreamLog(const CallContext& context, std::shared_ptr<ReadView> view,
                               CommitQuery query, std::shared_ptr<const Selector> selector,
                               const LogOptions& options) {
  return Stream<LoggedCommit>(std::make_unique<LogSource>(
      context, std::move(view), std::move(query), std::move(selector), options));
}

}  // namespace asof::core
